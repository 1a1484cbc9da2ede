//! The user's choices that outlast a launch.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::app::layout::Layout;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub light: bool,
    pub snap: bool,
    /// Where the links lead that the desktop makes. Empty until it is asked for.
    pub site: String,
    /// The newest first.
    pub recent: Vec<PathBuf>,
    /// The folder of the user's own presets and lessons. A browser has the names of its files here.
    pub course: Vec<PathBuf>,
    /// Presets with the files outside their folder that they may read, the newest first.
    trusted: Vec<(PathBuf, Vec<PathBuf>)>,
    /// How the last figure was laid on paper.
    pub sheet: backdrift_figure::Sheet,
    /// By the name of the workspace.
    pub layouts: BTreeMap<String, Layout>,
}

impl Preferences {
    /// The files that `preset` named when it was saved here, or that the user has allowed it.
    pub fn trusted(&self, preset: &Path) -> Vec<PathBuf> {
        self.trusted.iter().find(|(known, _)| known == preset).map(|(_, files)| files.clone()).unwrap_or_default()
    }

    pub fn trust(&mut self, preset: PathBuf, files: Vec<PathBuf>) {
        /// Of presets. One that is forgotten only asks again.
        const MOST: usize = 200;
        self.trusted.retain(|(known, _)| *known != preset);
        if !files.is_empty() && files.iter().chain([&preset]).all(|path| path.to_str().is_some()) {
            self.trusted.insert(0, (preset, files));
            self.trusted.truncate(MOST);
        }
    }

    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|known| known != path);
        // JSON cannot hold a name that is not Unicode.
        self.recent.splice(..0, path.to_str().map(PathBuf::from));
        self.recent.truncate(8);
    }
}
