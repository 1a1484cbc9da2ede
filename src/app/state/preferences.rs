//! The user's choices that outlast a launch.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::layout::Layout;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub light: bool,
    pub snap: bool,
    /// The newest first.
    pub recent: Vec<PathBuf>,
    /// By the name of the workspace.
    pub layouts: BTreeMap<String, Layout>,
}

impl Preferences {
    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|known| known != path);
        // JSON cannot hold a name that is not Unicode.
        self.recent.splice(..0, path.to_str().map(PathBuf::from));
        self.recent.truncate(8);
    }
}
