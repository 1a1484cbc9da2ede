//! The two forms in which serde writes a value.
//!
//! The *public* form is that of presets and of JSON results. It leaves out what is empty or was loaded from a file,
//! and it accepts several spellings, so only a format that describes itself can hold it. The *complete* form has every
//! field in its order, which is what a binary format needs. A page and its Web Worker exchange that one.
//!
//! For most types the two are the same, and deriving `Serialize` and `Deserialize` is all that they need. A record with
//! `skip`, `skip_serializing_if`, `flatten` or `deserialize_with` among its attributes needs [`crate::two_forms`] too.

/// Implements `Serialize` and `Deserialize` for a record: in its public form if the format is for people, and otherwise
/// in its complete form.
///
/// The record derives its public form under `#[serde(remote = "Self")]`, which makes functions in the place of the
/// traits. One that is marked `write_only` has a public form that is never read. A field that is missing from the list
/// is an error at compile time, so none can be lost.
///
/// ```
/// #[derive(serde::Serialize, serde::Deserialize)]
/// #[serde(remote = "Self")]
/// struct Well {
///     depth: f64,
///     #[serde(skip_serializing_if = "Option::is_none")]
///     name: Option<String>,
/// }
/// backdrift_core::two_forms!(Well { depth, name });
///
/// assert_eq!(serde_json::to_string(&Well { depth: 2.0, name: None }).unwrap(), r#"{"depth":2.0}"#);
/// ```
#[macro_export]
macro_rules! two_forms {
    ($record:ident $(<$parameter:ident>)? { $($field:ident),* $(,)? }) => {
        $crate::two_forms!(@implement $record $(<$parameter>)? { $($field),* } |deserializer| {
            if deserializer.is_human_readable() {
                return Self::deserialize(deserializer);
            }
        });
    };
    (write_only $record:ident $(<$parameter:ident>)? { $($field:ident),* $(,)? }) => {
        $crate::two_forms!(@implement $record $(<$parameter>)? { $($field),* } |deserializer| {});
    };
    (@implement $record:ident $(<$parameter:ident>)? { $($field:ident),* } |$deserializer:ident| $read_public:block) => {
        // The type of each field is a parameter of the same name, which the compiler infers.
        #[allow(non_camel_case_types)]
        const _: () = {
            #[derive(::serde::Serialize, ::serde::Deserialize)]
            struct Complete<$($field),*> {
                $($field: $field),*
            }

            impl<$($parameter: ::serde::Serialize)?> ::serde::Serialize for $record<$($parameter)?> {
                fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> ::std::result::Result<S::Ok, S::Error> {
                    if serializer.is_human_readable() {
                        return Self::serialize(self, serializer);
                    }
                    let Self { $($field),* } = self;
                    ::serde::Serialize::serialize(&Complete { $($field),* }, serializer)
                }
            }

            impl<'de, $($parameter: ::serde::Deserialize<'de>)?> ::serde::Deserialize<'de> for $record<$($parameter)?> {
                fn deserialize<D: ::serde::Deserializer<'de>>($deserializer: D) -> ::std::result::Result<Self, D::Error> {
                    $read_public
                    let Complete { $($field),* } = ::serde::Deserialize::deserialize($deserializer)?;
                    Ok(Self { $($field),* })
                }
            }
        };
    };
}

/// For `#[serde(with)]` on a field that holds a `serde_json::Value`. A binary format cannot say what kind of value
/// follows, so there the field is its JSON text.
pub mod json_text {
    use serde::de::{self, DeserializeOwned};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

    pub fn serialize<T: Serialize, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            return value.serialize(serializer);
        }
        serde_json::to_string(value).map_err(ser::Error::custom)?.serialize(serializer)
    }

    pub fn deserialize<'de, T: DeserializeOwned, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        if deserializer.is_human_readable() {
            return T::deserialize(deserializer);
        }
        serde_json::from_str(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
