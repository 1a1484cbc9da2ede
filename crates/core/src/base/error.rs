//! The one error type.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error {
    kind: Kind,
    place: Option<String>,
    key: Option<String>,
    message: String,
    advice: Option<Box<Advice>>,
}

/// What to do, where that depends on how the program is used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Advice {
    /// For the library too.
    pub command_line: String,
    pub window: String,
    /// In the window, right above the controls that settle it.
    pub at_controls: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    Input,
    /// Bad input that the window can mend with one click.
    UnsafeSteps,
    Failure,
}

impl Error {
    /// Whether the input is at fault, rather than the machine or the program.
    pub fn is_bad_input(&self) -> bool {
        self.kind != Kind::Failure
    }

    /// The dotted preset key at fault, if there is one.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self { kind: Kind::Input, place: None, key: None, message: message.into(), advice: None }
    }

    pub fn at_key(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self { key: Some(key.into()), ..Self::input(message) }
    }

    pub(crate) fn unsafe_steps(key: &str, message: impl Into<String>) -> Self {
        Self { kind: Kind::UnsafeSteps, ..Self::at_key(key, message) }
    }

    pub fn failure(message: impl Into<String>) -> Self {
        Self { kind: Kind::Failure, ..Self::input(message) }
    }

    pub fn advised(self, advice: Advice) -> Self {
        Self { advice: Some(Box::new(advice)), ..self }
    }

    fn ending_in(&self, advice: fn(&Advice) -> &String) -> Self {
        let ending = self.advice.as_deref().map(|all| format!("; {}", advice(all))).unwrap_or_default();
        Self { message: format!("{}{ending}", self.message), advice: None, ..self.clone() }
    }

    /// The same error without a word of the command line.
    pub fn in_window(&self) -> Self {
        self.ending_in(|advice| &advice.window)
    }

    /// The same error for a dialog that has a control for its key.
    pub fn at_controls(&self) -> Self {
        Self { key: None, ..self.ending_in(|advice| &advice.at_controls) }
    }

    /// Names the file, line or flag that the error comes from.
    pub fn within(mut self, place: impl fmt::Display) -> Self {
        self.place = Some(match self.place {
            Some(inner) => format!("{place}, {inner}"),
            None => place.to_string(),
        });
        self
    }

    pub fn on_line(self, line: usize) -> Self {
        self.within(format_args!("line {line}"))
    }

    pub fn is_unsafe_steps(&self) -> bool {
        self.kind == Kind::UnsafeSteps
    }

    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for prefix in self.place.iter().chain(&self.key) {
            write!(f, "{prefix}: ")?;
        }
        f.write_str(&self.ending_in(|advice| &advice.command_line).message)
    }
}

impl std::error::Error for Error {}
