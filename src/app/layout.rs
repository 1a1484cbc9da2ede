//! How a workspace's panes share its room, in the form that is kept between launches.

use serde::{Deserialize, Serialize};

/// Panes are known by their place in the workspace's list. Rows and columns give each part its share.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrangement {
    Pane(usize),
    Row(Vec<(f32, Arrangement)>),
    Column(Vec<(f32, Arrangement)>),
    Tabs(Vec<Arrangement>),
}

/// What the user has made of a workspace.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    pub arrangement: Option<Arrangement>,
    /// The room that it was made for, in letters.
    pub room: [f32; 2],
    pub maximised: Option<usize>,
}

impl Arrangement {
    /// `None` if a share is no share.
    fn panes(&self) -> Option<Vec<usize>> {
        let all = match self {
            Self::Pane(index) => return Some(vec![*index]),
            Self::Tabs(parts) => parts.iter().map(Self::panes).collect::<Option<Vec<_>>>(),
            Self::Row(parts) | Self::Column(parts) => {
                parts.iter().map(|(share, part)| part.panes().filter(|_| (1e-4..1e4).contains(share))).collect()
            }
        };
        Some(all?.concat())
    }
}

impl Layout {
    /// The user's arrangement, unless it is of other panes or was made for much more room.
    pub fn suiting(&self, count: usize, room: [f32; 2]) -> Option<&Arrangement> {
        let mut panes = self.arrangement.as_ref()?.panes()?;
        panes.sort_unstable();
        let suits = panes.into_iter().eq(0..count) && (0..2).all(|axis| room[axis] >= 0.75 * self.room[axis]);
        self.arrangement.as_ref().filter(|_| suits)
    }
}
