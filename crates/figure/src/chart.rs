//! Either kind of chart.

use serde::{Deserialize, Serialize};

use super::canvas::Symbol;
use super::{Map, Plot};

#[derive(Clone, Serialize, Deserialize)]
pub enum Chart {
    Map(Map),
    Plot(Plot),
}

impl Chart {
    pub fn legend(&self) -> Vec<(Symbol, String)> {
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
