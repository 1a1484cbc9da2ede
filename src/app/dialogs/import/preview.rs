//! A file as it is understood under the choices so far, with its picture.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::worker::Outbox;
use backdrift_core::base::{Cancel, Result};
use backdrift_core::scenario::{Account, DataFormat, Scenario, limits};
use backdrift_core::study::first_scene::peaks;
use backdrift_figure::Style;
use backdrift_figure::layer::{Layer, Scale};
use backdrift_io::import::{Choices, Content};
use backdrift_io::placed::{Placed, Placement};

/// What can be chosen and what became of each part; and the picture, if the choices so far give one.
pub type Understood = (Arc<(Choices, Account)>, Result<Arc<Preview>>);

#[derive(Clone, Serialize, Deserialize)]
pub struct DataFile {
    pub path: PathBuf,
    /// A Web Worker reads the file again.
    #[serde(skip)]
    pub content: Option<Arc<Content>>,
}

/// All that decides how a file is understood.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub format: DataFormat,
    pub placement: Placement,
    /// The scene's unit of length.
    pub unit: String,
}

pub fn understand(
    (file, Reading { format, placement, unit }, style): (DataFile, Reading, Style),
    outbox: &Outbox<()>,
) -> Result<Understood> {
    let content = file.content.map_or_else(|| Content::read(&file.path).map(Arc::new), Ok)?;
    let preview = Preview::new(&content, &format, placement, &unit, &style, &outbox.cancel).map(Arc::new);
    let account = match (&preview, &placement) {
        (Ok(preview), _) => preview.measurements.metadata.account.clone(),
        (Err(_), Placement::Over(domain)) => content.inspect(&format, domain).0,
        (Err(_), Placement::Alone(_)) => content.inspect(&format, &Scenario::blank().domain).0,
    };
    Ok((Arc::new((content.choices(&format), account)), preview))
}

#[derive(Serialize, Deserialize)]
pub struct Preview {
    placed: Placed,
    pub layer: Layer,
}

impl std::ops::Deref for Preview {
    type Target = Placed;

    fn deref(&self) -> &Placed {
        &self.placed
    }
}

impl Preview {
    /// Whether the readings are of places on a map, and no picture.
    pub fn is_survey(&self) -> bool {
        self.width.is_none() && self.glance.places <= limits::FEW_READINGS
    }

    fn new(
        content: &Content,
        format: &DataFormat,
        placement: Placement,
        unit: &str,
        style: &Style,
        cancel: &Cancel,
    ) -> Result<Self> {
        let placed = Placed::new(content, format, placement, unit, cancel)?;
        let layer =
            Layer::new("u", peaks(&placed.measurements), Scale::plume(placed.measurements.values()), &[], style);
        Ok(Self { placed, layer })
    }
}
