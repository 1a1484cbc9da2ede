//! Homework: a student's copy of a scene, and the marks for what comes back.

mod handout;
mod marking;

pub use handout::Handout;
pub use marking::{EXTENSIONS, Mark, answer_files, mark_all, score};
