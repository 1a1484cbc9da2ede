//! The error of every fallible function.

use std::fmt;

use backdrift_core::base as inner;

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Cause);

#[derive(Clone, Debug, PartialEq)]
enum Cause {
    Failed(inner::Error),
    Cancelled,
}

impl Error {
    pub(crate) const CANCELLED: Self = Self(Cause::Cancelled);

    /// Whether the input is at fault, rather than the machine or the program.
    pub fn is_bad_input(&self) -> bool {
        matches!(&self.0, Cause::Failed(error) if error.is_bad_input())
    }

    /// Whether the work was stopped by [`Cancel::cancel`](crate::Cancel::cancel).
    pub fn is_cancelled(&self) -> bool {
        self.0 == Cause::Cancelled
    }

    /// The dotted preset key at fault, if there is one.
    pub fn key(&self) -> Option<&str> {
        match &self.0 {
            Cause::Failed(error) => error.key(),
            Cause::Cancelled => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Failed(error) => error.fmt(f),
            Cause::Cancelled => f.write_str("the solve was cancelled"),
        }
    }
}

impl std::error::Error for Error {}

/// Runs work of the inner crates. Their errors and panics come back as an [`Error`].
pub(crate) fn attempt<T>(work: impl FnOnce() -> inner::Result<T>) -> Result<T> {
    inner::cancel::guarded(work).ok_or(Error::CANCELLED)?.map_err(|error| Error(Cause::Failed(error)))
}
