//! Pictures and rasters of several bands: which number each pixel stands for.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::draft::Draft;
use super::marks::is_mark;
use super::matrix::{Lattice, Placement};
use super::names::position_among;
use super::unsettled::{self, some_of};
use backdrift_core::base::Result;
use backdrift_core::scenario::{Account, DataFormat, Domain, Doubt, FirstRow, Pixels, limits};

const COLOUR_CHANNELS: [&str; 4] = ["red", "green", "blue", "luminance"];

/// In the type of the file where that saves much memory.
pub enum Samples {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

/// From a level to the value that it stands for.
pub type Calibration = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

pub struct Picture {
    /// As the picture is to be seen.
    pub lattice: Lattice,
    pub samples: Samples,
    /// Without the opacity, which follows them if there is one.
    pub channels: usize,
    pub has_alpha: bool,
    /// The first three channels are red, green and blue.
    pub is_colour: bool,
    /// From one pixel to the next in `samples`, and from one channel to the next.
    strides: [usize; 2],
    /// As Exif and TIFF number them, from 1 to 8.
    orientation: u16,
    pub nodata: Option<f64>,
    /// A factor and an offset for each channel that has them.
    pub scales: HashMap<usize, [f64; 2]>,
    pub calibration: Option<Calibration>,
    /// 0 for each pixel that has no data.
    pub mask: Option<Samples>,
    /// The colour in which each level is shown.
    palette: Vec<[u8; 3]>,
}

impl Samples {
    /// `count` samples of the same type. Those that are never set are missing, if the type allows it.
    pub fn filled(&self, count: usize) -> Self {
        match self {
            Self::Bytes(_) => Self::Bytes(vec![0; count]),
            Self::Words(_) => Self::Words(vec![0; count]),
            Self::Singles(_) => Self::Singles(vec![f32::NAN; count]),
            Self::Doubles(_) => Self::Doubles(vec![f64::NAN; count]),
        }
    }

    pub fn set(&mut self, index: usize, value: f64) {
        match self {
            Self::Bytes(samples) => samples[index] = value as u8,
            Self::Words(samples) => samples[index] = value as u16,
            Self::Singles(samples) => samples[index] = value as f32,
            Self::Doubles(samples) => samples[index] = value,
        }
    }

    fn get(&self, index: usize) -> f64 {
        match self {
            Self::Bytes(samples) => samples[index].into(),
            Self::Words(samples) => samples[index].into(),
            Self::Singles(samples) => samples[index].into(),
            Self::Doubles(samples) => samples[index],
        }
    }
}

impl Picture {
    /// Grey or red, green and blue, and then perhaps the opacity: `count` samples for each pixel.
    pub fn new(shape: [usize; 2], count: usize, samples: Samples) -> Self {
        Self {
            lattice: Lattice {
                unbinned: limits::UNBINNED_PIXELS,
                ..Lattice::new(shape, FirstRow::Top, Placement::Pixels)
            },
            samples,
            channels: if count < 3 { 1 } else { 3 },
            has_alpha: matches!(count, 2 | 4),
            is_colour: count >= 3,
            strides: [count, 1],
            orientation: 1,
            nodata: None,
            scales: HashMap::new(),
            calibration: None,
            mask: None,
            palette: Vec::new(),
        }
    }

    /// One picture of grey `pages` that have the same shape.
    pub fn of_channels(mut pages: Vec<Self>) -> Option<Self> {
        let (pixels, channels) = (pages.first()?.lattice.shape.iter().product::<usize>(), pages.len());
        let mut samples = pages[0].samples.filled(pixels * channels);
        (0..pixels * channels).for_each(|index| samples.set(index, pages[index / pixels].samples.get(index % pixels)));
        Some(Self { samples, channels, strides: [1, pixels], palette: Vec::new(), ..pages.swap_remove(0) })
    }

    /// A colour table that runs smoothly only shows the levels, which are the data. One that jumps about is that of
    /// a drawing or a photograph, whose levels mean nothing.
    pub fn take_palette(&mut self, palette: Vec<[u8; 3]>) {
        /// Colours drawn at random lie 85 apart in each channel, and those of a colour map of 16 steps or more under 32.
        const JUMP: usize = 3 * 40;
        let (pixels, mut is_used) = (self.lattice.shape.iter().product::<usize>(), vec![false; palette.len()]);
        (0..pixels)
            .for_each(|pixel| is_used.get_mut(self.samples.get(pixel) as usize).into_iter().for_each(|is| *is = true));
        let used: Vec<[u8; 3]> = palette.iter().zip(is_used).filter(|(_, is)| *is).map(|(colour, _)| *colour).collect();
        let jumps: usize = used
            .windows(2)
            .flat_map(|pair| (0..3).map(|channel| usize::from(pair[0][channel].abs_diff(pair[1][channel]))))
            .sum();
        self.lattice
            .notes
            .push("Read the levels as they are stored, not the colours that its table gives them.".to_owned());
        self.lattice.doubts.extend((used.len() > 16 && jumps > JUMP * used.len()).then_some(Doubt::FalseColour));
        self.palette = palette;
    }

    /// Before it is turned.
    pub fn stored_shape(&self) -> [usize; 2] {
        let [width, height] = self.lattice.shape;
        if self.orientation > 4 { [height, width] } else { [width, height] }
    }

    /// A camera stores its sensor's rows, and a tag that says how it was held.
    pub fn turn(&mut self, orientation: u16) {
        if (2..=8).contains(&orientation) {
            self.orientation = orientation;
            if orientation > 4 {
                self.lattice.shape.reverse();
            }
            self.lattice.notes.push("Turned the picture upright, as its orientation tag says.".to_owned());
        }
    }

    /// Where the pixel that is seen at `index` is stored.
    fn stored(&self, index: usize) -> usize {
        if self.orientation == 1 {
            return index;
        }
        let [width, height] = self.lattice.shape;
        let (column, row) = (index % width, index / width);
        let column = if matches!(self.orientation, 2 | 3 | 6 | 7) { width - 1 - column } else { column };
        let row = if matches!(self.orientation, 3 | 4 | 7 | 8) { height - 1 - row } else { row };
        if self.orientation > 4 { column * height + row } else { row * width + column }
    }

    fn sample(&self, pixel: usize, channel: usize) -> f64 {
        self.samples.get(pixel * self.strides[0] + channel * self.strides[1])
    }

    fn is_transparent(&self, pixel: usize) -> bool {
        (self.has_alpha && self.sample(pixel, self.channels) == 0.0)
            || self.mask.as_ref().is_some_and(|mask| mask.get(pixel) == 0.0)
    }

    fn colours(&self, step: usize) -> impl Iterator<Item = [f64; 3]> + Clone {
        let pixels =
            (0..self.lattice.shape.iter().product()).step_by(step).filter(|pixel| !self.is_transparent(*pixel));
        pixels.map(|pixel| [0, 1, 2].map(|channel| self.sample(pixel, channel)))
    }

    /// Its colours, averaged over blocks so that no side is longer than `longest`.
    pub fn pixels(&self, longest: usize) -> Pixels {
        let [width, height] = self.lattice.shape;
        let block = width.max(height).div_ceil(longest);
        let finite =
            self.colours_or_grey((0..width * height).step_by(block)).flatten().filter(|level| level.abs() < 1e30);
        let [dark, bright] = match self.samples {
            _ if !self.palette.is_empty() => [0.0, 255.0],
            Samples::Bytes(_) if self.is_colour => [0.0, 255.0],
            _ => {
                finite.fold([0.0, f64::MIN_POSITIVE], |[low, high]: [f64; 2], level| [low.min(level), high.max(level)])
            }
        };
        let size = [width, height].map(|side| (side / block).max(1));
        let color = |index: usize| {
            let [left, top] = [index % size[0], index / size[0]].map(|k| k * block);
            let rows = (top..height.min(top + block))
                .flat_map(|row| (left..width.min(left + block)).map(move |column| row * width + column));
            let stored = rows.map(|seen| self.stored(seen)).filter(|pixel| !self.is_transparent(*pixel));
            let (count, sums) = self
                .colours_or_grey(stored)
                .fold((0.0, [0.0; 3]), |(count, sums), levels| (count + 1.0, [0, 1, 2].map(|k| sums[k] + levels[k])));
            let [red, green, blue] =
                sums.map(|sum: f64| (255.0 * (sum / count - dark) / (bright - dark)).round() as u8);
            [red, green, blue, if count > 0.0 { 255 } else { 0 }]
        };
        Pixels { size, colors: (0..size[0] * size[1]).map(color).collect(), extent: None }
    }

    fn colours_or_grey(&self, pixels: impl Iterator<Item = usize>) -> impl Iterator<Item = [f64; 3]> {
        pixels.map(|pixel| match self.palette.get(self.sample(pixel, 0) as usize) {
            Some(colour) => colour.map(f64::from),
            None => [0, 1, 2].map(|channel| self.sample(pixel, if self.is_colour { channel } else { 0 })),
        })
    }

    /// Empty for a grey picture, however it is stored.
    pub fn channel_names(&self) -> Vec<String> {
        match self.channels {
            4.. if self.is_colour => {
                let more = (4..=self.channels).map(|band| band.to_string());
                COLOUR_CHANNELS.map(str::to_owned).into_iter().chain(more).collect()
            }
            _ if self.is_colour && self.colours(1).all(|[red, green, blue]| red == green && green == blue) => {
                Vec::new()
            }
            _ if self.is_colour => COLOUR_CHANNELS.map(str::to_owned).into(),
            1 => Vec::new(),
            bands => (1..=bands).map(|band| band.to_string()).collect(),
        }
    }

    /// A dye mixes two colours, so that those of its picture lie near a line in the colour cube. A
    /// colour map bends through the cube. Each colour counts once, as a plume may be small.
    fn has_false_colours(&self) -> bool {
        let colours = self.colours((self.lattice.shape.iter().product::<usize>() / 200_000) | 1);
        let brightest = colours.clone().flatten().fold(f64::MIN_POSITIVE, f64::max);
        let mut counts = vec![0usize; 16 * 16 * 16];
        for colour in colours {
            counts[colour.iter().fold(0, |cell, level| 16 * cell + (15.99 * level / brightest) as usize)] += 1;
        }
        let rare = counts.iter().sum::<usize>() / 20_000;
        let place =
            |cell: usize| Vector3::from([cell / 256, cell / 16 % 16, cell % 16].map(|level| level as f64 / 16.0));
        let used: Vec<Vector3<f64>> = (0..counts.len()).filter(|cell| counts[*cell] > rare).map(place).collect();
        let middle = used.iter().sum::<Vector3<f64>>() / used.len().max(1) as f64;
        let spread: Matrix3<f64> = used.iter().map(|colour| (colour - middle) * (colour - middle).transpose()).sum();
        let off_the_line = (spread.trace() - spread.symmetric_eigenvalues().max()) / used.len().max(1) as f64;
        off_the_line.sqrt() > 0.11
    }

    /// `None` stands for the luminance.
    fn channel(&self, names: &[String], wanted: Option<&String>) -> Result<Option<usize>> {
        let chosen = match wanted {
            _ if names.is_empty() => 0,
            None if self.is_colour => return Ok(None),
            None => {
                return Err(unsettled::channel(format!(
                    "any of the channels or bands {} could be meant",
                    some_of(names)
                )));
            }
            Some(wanted) => position_among(names, wanted).ok_or_else(|| {
                unsettled::channel(format!("there is no channel `{wanted}`, only {}", some_of(names)))
            })?,
        };
        // The luminance comes fourth among the names.
        Ok(if self.is_colour && chosen >= 3 { Some(chosen - 1).filter(|_| chosen > 3) } else { Some(chosen) })
    }

    fn list_bands(&self, names: &[String], chosen: std::result::Result<Option<usize>, ()>, account: &mut Account) {
        for band in (0..self.channels).filter(|_| !names.is_empty()) {
            let (used, role) = match chosen {
                Ok(None) if band < 3 => (true, "a part of the luminance"),
                Ok(Some(own)) if own == band => (true, "the values"),
                Ok(_) => (false, "another one is read"),
                Err(()) => (false, "none has been chosen"),
            };
            account.add("band", &names[band + usize::from(self.is_colour && band >= 3)], used, role);
        }
        for (_, name) in
            [(self.has_alpha, "of opacity"), (self.mask.is_some(), "of the mask")].into_iter().filter(|(is, _)| *is)
        {
            account.add("band", name, true, "which pixels are missing");
        }
    }

    pub fn read(&self, format: &DataFormat, domain: &Domain, account: &mut Account) -> Result<Draft> {
        let names = self.channel_names();
        let channel = self.channel(&names, format.channel.as_ref());
        self.list_bands(&names, channel.clone().map_err(drop), account);
        let channel = channel?;
        let [factor, offset] = self.scales.get(&channel.unwrap_or(0)).copied().unwrap_or([1.0, 0.0]);
        let value = |index: usize| {
            let pixel = self.stored(index);
            let sample = |channel: usize| self.sample(pixel, channel);
            // The weights of Rec. 601, which JPEG uses itself.
            let level =
                channel.map_or_else(|| (299.0 * sample(0) + 587.0 * sample(1) + 114.0 * sample(2)) / 1e3, sample);
            let is_missing = self.is_transparent(pixel) || self.nodata.is_some_and(|mark| is_mark(level, mark));
            let value = self.calibration.as_ref().map_or(factor * level + offset, |calibrate| {
                Some(calibrate(level)).filter(|value| value.is_finite()).unwrap_or(f64::NAN)
            });
            if is_missing { f64::NAN } else { value }
        };
        let mut draft = self.lattice.read(&value, format, domain, account)?;
        draft.format.channel =
            names.get(channel.map_or(3, |band| band + usize::from(self.is_colour && band >= 3))).cloned();
        if channel.is_none() && format.channel.is_none() {
            draft.notes.push("Read the luminance of the colour picture. One channel may show a dye better.".to_owned());
        }
        if self.is_colour && !names.is_empty() && self.has_false_colours() {
            draft.doubts.push(Doubt::FalseColour);
        }
        Ok(draft)
    }
}
