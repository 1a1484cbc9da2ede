//! What a widget can ask of the window. Requests are served between frames' widgets, never inside one.

use std::path::PathBuf;

use super::command::Command;
use super::document::Document;
use super::export::Export;
use backdrift_core::base::Error;
use backdrift_io::{FileKind, import};

/// A command, or a wish that carries more than a command can.
pub enum Request {
    Command(Command),
    /// A preset, a lesson or measured data; or the name of a built-in preset.
    Open(PathBuf),
    /// Readings with their places, a record of the wind, or both.
    OpenTogether(Vec<PathBuf>),
    Paste(String),
    Export(Export),
    /// Asks for a file that becomes part of the site.
    Attach(Attachment),
    Leave(Leave),
    /// Shown in a dialog, under a heading.
    Complain(&'static str, Error),
}

impl Request {
    /// For files that come in together. A preset brings its own, so the others are then not opened.
    pub fn to_open(paths: Vec<PathBuf>) -> Option<Self> {
        let preset = paths.iter().find(|path| FileKind::of(path) != FileKind::Data);
        match preset.or(paths.first().filter(|_| paths.len() == 1)) {
            Some(path) => Some(Self::Open(path.clone())),
            None => (!paths.is_empty()).then_some(Self::OpenTogether(paths)),
        }
    }
}

/// A way to lose the open scene.
pub enum Leave {
    /// Another scene, with a remark for the status bar.
    For(Box<Document>, String),
    Quit,
}

#[derive(Clone, Copy, Wire)]
pub enum Attachment {
    Flow,
    Backdrop,
    /// For the data that are being imported.
    Places,
}

/// What a path is needed for.
pub enum Purpose {
    Open,
    Import,
    Attach(Attachment),
    /// And what to go on with once it is saved.
    Save(Option<Leave>),
    Export(Export),
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a preset or a lesson",
            Self::Import => "Import data",
            Self::Attach(Attachment::Flow) => "Choose a table of x, y, vx and vy",
            Self::Attach(Attachment::Backdrop) => "Choose a backdrop",
            Self::Attach(Attachment::Places) => "Choose a table of names and positions",
            Self::Save(_) => "Save the preset",
            Self::Export(_) => "Export",
        }
    }

    pub fn writes(&self) -> bool {
        matches!(self, Self::Save(_) | Self::Export(_))
    }

    pub fn extensions(&self) -> Vec<&'static str> {
        match self {
            Self::Open | Self::Save(_) => vec!["toml"],
            Self::Import => import::EXTENSIONS.into(),
            Self::Attach(Attachment::Flow | Attachment::Places) => vec!["csv", "tsv", "txt", "dat", "xlsx", "npy"],
            Self::Attach(Attachment::Backdrop) => vec!["png", "jpg", "jpeg", "tif", "tiff"],
            Self::Export(export) => export.extensions(),
        }
    }
}
