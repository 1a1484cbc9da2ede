//! The bars and panels round the workspaces.

mod chances;
mod diffusivity;
mod exports;
pub mod headline;
pub mod mathematics;
pub mod menus;
mod plan;
pub mod results;
mod scene;
pub mod settings;
mod site;
pub mod status;
mod time;
pub mod time_bar;
pub mod timeline;
mod tools;
mod tuning;
mod wind;
