//! The workspace, the views and the camera, as a preset or a link keeps them.

use super::App;
use super::command::Workspace;
use backdrift_core::scenario::{Camera, Presentation, SceneWorkspace};

impl App {
    /// Gives what differs from the window as it first opens.
    pub(super) fn presentation(&self) -> Presentation {
        let (state, workspaces) = (&self.state, &self.workspaces);
        let (workspace, panes, usual) = match state.scene.workspace {
            Workspace::Horizon => {
                (Some(SceneWorkspace::Horizon), &workspaces.horizon.panes[..], workspaces.horizon.usual_views())
            }
            Workspace::Compare => (Some(SceneWorkspace::Compare), &[][..], Vec::new()),
            Workspace::Explore | Workspace::Lessons => {
                (None, &workspaces.explore.panes[..], workspaces.explore.usual_views())
            }
        };
        let views: Vec<_> = panes.iter().map(|pane| pane.view).collect();
        let in_3d: Vec<_> = panes.iter().filter(|pane| pane.is_surface()).map(|pane| pane.view).collect();
        Presentation {
            workspace,
            views: if views == usual { Vec::new() } else { views },
            camera: Some(state.screen.camera).filter(|camera| *camera != Camera::OBLIQUE && !in_3d.is_empty()),
            in_3d,
            mathematics: state.screen.mathematics && state.scene.workspace != Workspace::Lessons,
        }
    }

    /// A preset that says nothing of the window leaves it as it is.
    pub(super) fn present_as(&mut self, presentation: &Presentation) {
        if presentation.is_empty() {
            return;
        }
        let Presentation { workspace, views, in_3d, camera, mathematics } = presentation;
        let workspace = match workspace {
            None | Some(SceneWorkspace::Explore) => Workspace::Explore,
            Some(SceneWorkspace::Compare) => Workspace::Compare,
            Some(SceneWorkspace::Horizon) => Workspace::Horizon,
        };
        self.go_to(workspace);
        (self.state.screen.camera, self.state.screen.mathematics) = (camera.unwrap_or(Camera::OBLIQUE), *mathematics);
        self.workspaces.explore.follow(&self.state);
        let (usual, panes) = match workspace {
            Workspace::Horizon => (self.workspaces.horizon.usual_views(), &mut self.workspaces.horizon.panes[..]),
            Workspace::Explore => (self.workspaces.explore.usual_views(), &mut self.workspaces.explore.panes[..]),
            Workspace::Compare | Workspace::Lessons => return,
        };
        for (index, (pane, usual)) in panes.iter_mut().zip(usual).enumerate() {
            pane.switch_to(views.get(index).copied().filter(|view| pane.offers(*view)).unwrap_or(usual));
            pane.in_3d = in_3d.contains(&pane.view);
        }
    }
}
