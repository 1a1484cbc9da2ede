//! Backdrift's charts. Each is drawn into a list of plain shapes, which the window paints and the exports write, so that
//! both show the same thing.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.
//!
//! - [`views`], [`series`], [`cloud`], [`studies`] and [`sweep`] turn results into a [`Chart`]: a [`Map`] of the plane or a [`Plot`] of curves.
//! - A chart draws itself on a [`Canvas`]; [`relief`] draws a map in 3D.
//! - [`prose`] reads a lesson's Markdown, and [`formula`] sets its mathematics.
//! - [`page`], [`animation`] and [`report`] write charts as PDF, SVG or PNG, GIF and HTML.

pub mod animation;
pub mod canvas;
mod chart;
pub mod cloud;
mod encode;
#[cfg(test)]
mod export_tests;
pub mod fonts;
pub mod formula;
mod labels;
pub mod layer;
mod layout;
mod look;
pub mod map;
mod mark;
pub mod page;
mod palette;
mod pdf;
pub mod plot;
mod projection;
pub mod prose;
pub mod relief;
mod render;
pub mod report;
pub mod river;
mod rose;
pub mod series;
mod sheet;
pub mod site;
pub mod studies;
pub mod style;
mod svg;
pub mod sweep;
#[cfg(test)]
mod tests;
mod ticks;
pub mod views;

pub use canvas::{Area, Canvas, Legend, Spot};
pub use chart::Chart;
pub use fonts::FONTS;
pub use look::Look;
pub use map::Map;
pub use plot::Plot;
pub use sheet::Sheet;
pub use style::{Color, Style};
