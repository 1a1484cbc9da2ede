//! `#[derive(Wire)]`, for the trait in `backdrift_core::base::wire`.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Fields, TypeParamBound, parse_macro_input, parse_quote};

/// A field marked `#[cache]` is not sent, and arrives as its default.
#[proc_macro_derive(Wire, attributes(cache))]
pub fn derive_wire(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let DeriveInput { ident, mut generics, data, .. } = parse_macro_input!(input);
    let wire = quote!(::backdrift_core::base::wire::Wire);
    let (puts, take) = match &data {
        Data::Struct(data) => (put(quote!(Self), &data.fields, None), take(quote!(Self), &data.fields)),
        Data::Enum(data) => {
            let variants = || (0u8..).zip(&data.variants).map(|(tag, own)| (tag, &own.ident, &own.fields));
            let puts = variants().map(|(tag, name, fields)| put(quote!(Self::#name), fields, Some(tag)));
            let takes = variants().map(|(tag, name, fields)| {
                let value = take(quote!(Self::#name), fields);
                quote!(#tag => #value,)
            });
            (puts.collect(), quote!(match line.take::<u8>() { #(#takes)* _ => unreachable!("an unknown variant") }))
        }
        Data::Union(_) => return syn::Error::new(ident.span(), "a union cannot be sent").to_compile_error().into(),
    };
    // A parameter may be inside an `Arc`.
    let bounds: [TypeParamBound; 4] =
        [parse_quote!(#wire), parse_quote!(Send), parse_quote!(Sync), parse_quote!('static)];
    generics.type_params_mut().for_each(|parameter| parameter.bounds.extend(bounds.clone()));
    let (parameters, arguments, bounds) = generics.split_for_impl();
    // `inline` leaves the code to whoever calls it, so the desktop's build makes none.
    quote! {
        #[automatically_derived]
        impl #parameters #wire for #ident #arguments #bounds {
            #[inline]
            fn put(&self, line: &mut ::backdrift_core::base::wire::Line) {
                match self { #puts }
            }

            #[inline]
            fn take(line: &mut ::backdrift_core::base::wire::Line) -> Self {
                #take
            }
        }
    }
    .into()
}

fn is_cache(field: &syn::Field) -> bool {
    field.attrs.iter().any(|attribute| attribute.path().is_ident("cache"))
}

/// The arm of a `match` that writes these fields, after the tag of their variant.
fn put(path: TokenStream, fields: &Fields, tag: Option<u8>) -> TokenStream {
    let members: Vec<_> = fields.members().zip(fields).filter(|(_, own)| !is_cache(own)).map(|(own, _)| own).collect();
    let names: Vec<_> = (0..members.len()).map(|index| format_ident!("field{index}")).collect();
    let tag = tag.map(|tag| quote!(line.put(&#tag);));
    quote!(#path { #(#members: #names,)* .. } => { #tag #(line.put(#names);)* })
}

fn take(path: TokenStream, fields: &Fields) -> TokenStream {
    let values = fields.iter().map(|own| if is_cache(own) { quote!(Default::default()) } else { quote!(line.take()) });
    let members = fields.members();
    quote!(#path { #(#members: #values),* })
}
