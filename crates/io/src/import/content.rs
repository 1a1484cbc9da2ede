//! A file that has been taken apart, but not yet understood.

use super::film::{Cube, Timing};
use super::matrix::Matrix;
use super::picture::Picture;
use super::sheet::Sheet;
use backdrift_core::base::Result;
use backdrift_core::scenario::Account;

pub const FRAME: &str = "frame";

/// A file that has been taken apart, but not yet understood.
pub struct Content {
    /// What this format calls a part: a sheet, an array, a frame.
    pub(super) noun: &'static str,
    pub(super) parts: Vec<Part>,
    /// What the file holds that is in no part.
    pub(super) others: Account,
    /// When its frames were taken, if it says so.
    pub(super) timing: Option<Timing>,
    /// It says that its frames lie at different depths.
    pub(super) are_slices: bool,
}

pub struct Part {
    pub name: String,
    /// One part that cannot be read does not spoil the others.
    pub form: Result<Form>,
}

pub enum Form {
    Cells(Sheet),
    Numbers(Matrix),
    Picture(Picture),
    Film(Cube),
}

impl Content {
    pub(super) fn new(noun: &'static str, parts: Vec<Part>) -> Self {
        Self { noun, parts, others: Account::default(), timing: None, are_slices: false }
    }

    pub(super) fn single(form: Form) -> Self {
        Self::new("part", vec![Part { name: "1".to_owned(), form: Ok(form) }])
    }
}
