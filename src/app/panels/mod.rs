//! The bars and panels round the workspaces.

mod exports;
pub mod menus;
pub mod results;
mod scene;
pub mod settings;
mod site;
pub mod status;
pub mod timeline;
mod tools;
