//! How the window shows a scene when it is opened. It changes no result.

use serde::{Deserialize, Serialize};

use super::validate::{at_most, between, finite};
use super::view::View;
use crate::base::{Error, Result};
use crate::two_forms;

/// The table `[window]` of a preset. What it leaves out is left to the window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Presentation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub workspace: Option<SceneWorkspace>,
    /// The views of that workspace's panes, in their order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub views: Vec<View>,
    /// Those of them that are shown as surfaces.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub in_3d: Vec<View>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub camera: Option<Camera>,
    /// Whether the equations are on show.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub mathematics: bool,
}

two_forms!(Presentation { workspace, views, in_3d, camera, mathematics });

/// A workspace that shows the user's own scene.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SceneWorkspace {
    Explore,
    Compare,
    Horizon,
}

/// From where a surface is seen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Camera {
    /// Degrees round the vertical axis; 0 looks along +y.
    pub yaw: f64,
    /// Degrees above the plane.
    pub pitch: f64,
    pub zoom: f64,
}

impl Camera {
    pub const OBLIQUE: Self = Self { yaw: 16.0, pitch: 24.0, zoom: 1.0 };
    pub const FRONT: Self = Self { yaw: 0.0, pitch: 0.0, zoom: 1.0 };
    pub const TOP: Self = Self { yaw: 0.0, pitch: 90.0, zoom: 1.0 };
    pub const ZOOMS: [f64; 2] = [0.5, 6.0];
}

impl Presentation {
    /// Explore has the most panes.
    const MOST_VIEWS: usize = 5;

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn validate(&self) -> Result<()> {
        at_most("window.views", self.views.len(), Self::MOST_VIEWS)?;
        if self.in_3d.iter().any(|view| !View::MAPS_AND_POSTERIOR.contains(view)) {
            return Err(Error::at_key("window.in_3d", "names a view that is no map of a solve; take it out"));
        }
        let Some(Camera { yaw, pitch, zoom }) = self.camera else { return Ok(()) };
        finite("window.camera.yaw", &[yaw])?;
        between("window.camera.pitch", pitch, 0.0, 90.0)?;
        between("window.camera.zoom", zoom, Camera::ZOOMS[0], Camera::ZOOMS[1])
    }
}
