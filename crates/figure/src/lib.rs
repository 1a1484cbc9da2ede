//! Charts, drawn into a list of plain shapes that the window paints and the exports write, so
//! that both show the same thing.

pub mod animation;
pub mod canvas;
#[cfg(test)]
mod export_tests;
pub mod fonts;
mod labels;
pub mod layer;
mod look;
pub mod map;
pub mod page;
mod palette;
pub mod plot;
pub mod relief;
mod render;
pub mod report;
pub mod series;
pub mod site;
pub mod studies;
pub mod style;
mod svg;
#[cfg(test)]
mod tests;
mod ticks;
pub mod views;

pub use canvas::{Area, Canvas, Color, Spot};
pub use look::Look;
pub use map::Map;
pub use plot::Plot;
pub use style::Style;

/// Regular, bold, and the mathematical signs that those two lack.
pub const FONTS: [&[u8]; 3] = [
    include_bytes!("../fonts/Inter-Regular.otf"),
    include_bytes!("../fonts/Inter-SemiBold.otf"),
    include_bytes!("../fonts/Symbols.ttf"),
];

/// Where a chart's legend goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Legend {
    Above,
    /// The caller draws it, beside the title.
    Elsewhere,
}

#[derive(Clone)]
pub enum Chart {
    Map(Map),
    Plot(Plot),
}

impl Chart {
    pub fn legend(&self) -> Vec<(canvas::Symbol, String)> {
        match self {
            Self::Map(map) => map.legend.clone(),
            Self::Plot(plot) => plot.legend(),
        }
    }

    pub fn title(&self) -> &str {
        match self {
            Self::Map(map) => &map.title,
            Self::Plot(plot) => &plot.title,
        }
    }
}
