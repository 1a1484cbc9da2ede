//! What is about to be opened, while the user may still be asked about it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use backdrift_core::base::forms::json_text;
use backdrift_io::disk;
use backdrift_io::preset::Setting;

/// An opening names something to open, with the files outside its folder that the user has allowed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Opening {
    pub source: Source,
    pub allowed: Vec<PathBuf>,
}

/// A source says where a scene, a lesson or measured data come from.
#[derive(Clone, Serialize, Deserialize)]
pub enum Source {
    File(PathBuf, #[serde(with = "json_text")] Vec<Setting>),
    Pasted(String),
    Again(PathBuf),
}

impl Source {
    /// Gives the file, unless the source is text.
    pub fn path(&self) -> Option<PathBuf> {
        match self {
            Self::File(path, _) | Self::Again(path) => Some(disk::absolute(path)),
            Self::Pasted(_) => None,
        }
    }
}
