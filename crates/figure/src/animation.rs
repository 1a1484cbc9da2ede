//! Animated GIFs of the iteration, or of a growing final time.

use serde::{Deserialize, Serialize};

use super::canvas::Item;
use super::encode::failed;
use super::page::Page;
use super::relief::Camera;
use super::style::WHITE;
use super::{Color, Look, Sheet, palette, render, svg};
use backdrift_core::base::{Cancel, Error, Result, spaced, text};
use backdrift_core::run::Run;
use backdrift_core::run::recording::{Frame, Recording};
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_core::study::{horizon, map_indices};

const FRAMES: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Motion {
    /// Stage one step by step, then the sources sliding into place.
    Iterations,
    /// The answer as T grows.
    Time,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Animation {
    pub experiment: Experiment,
    pub motion: Motion,
    pub views: Vec<View>,
    pub camera: Option<Camera>,
    pub show_truth: bool,
    pub sheet: Sheet,
}

/// At most `most` of the items, the first and the last among them.
fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |k| &items[k * (items.len() - 1) / (count - 1).max(1)])
}

impl Animation {
    /// `progress` is told the share that each finished frame adds.
    pub fn encode(&self, cancel: &Cancel, progress: &(dyn Fn(f64) + Sync)) -> Result<Vec<u8>> {
        let moves = |view: &View| match view {
            View::Wells => false,
            View::Posterior | View::Count => self.motion == Motion::Time,
            _ => View::MAPS.contains(view) || View::PLOTS.contains(view),
        };
        if !self.views.iter().all(moves) {
            return Err(Error::input(
                "only the maps and plots of a solve can be animated, and its chances only as T grows; write this view as .png or .svg",
            ));
        }
        let look = Look { show_truth: self.show_truth, ..Look::EXPORT };
        let page = |recording: &Recording, frame: Option<&Frame>| Page {
            camera: self.camera,
            ..Page::of_frame(&self.views, recording, frame, &look)
        };
        let answer = |run: &Run| Ok(Page { camera: self.camera, ..Page::of_run(&self.views, run, &look, cancel)? });
        let render = |count: usize, page_at: &(dyn Fn(usize) -> Result<Page> + Sync)| {
            let frames = map_indices(count, cancel, |index| {
                quantised(&Page { sheet: self.sheet, ..page_at(index)? }).inspect(|_| progress(1.0 / count as f64))
            });
            assemble(frames.into_iter().collect::<Result<_>>()?)
        };
        match self.motion {
            Motion::Iterations => {
                let recording = Recording::record(&self.experiment, cancel)?;
                let (iterates, steps) =
                    recording.frames.split_at(recording.frames.partition_point(|frame| frame.found.is_none()));
                let (early, late) = iterates.split_at(iterates.len().min(FRAMES / 2));
                let frames: Vec<_> =
                    early.iter().chain(thinned(late, FRAMES / 4)).chain(thinned(steps, FRAMES / 4)).collect();
                render(frames.len(), &|index| match recording.run.as_ref().filter(|_| frames[index].is_final()) {
                    Some(run) => answer(run),
                    None => Ok(page(&recording, Some(frames[index]))),
                })
            }
            Motion::Time => {
                let (prepared, _) = horizon::prepare(&self.experiment)?;
                let [first, last] = horizon::Horizon::new(&prepared).span(cancel)?;
                let times = spaced(first, last, FRAMES, true);
                render(FRAMES, &|index| {
                    let at_time =
                        prepared.edited(|scenario| scenario.set_final_time(text::round_to_digits(times[index], 2)));
                    answer(&Run::solve(&at_time, cancel)?)
                })
            }
        }
    }
}

/// The colours of lines, marks and text, each once. A legend goes by them.
fn inks(items: &[Item]) -> Vec<Color> {
    let ink = |item: &Item| match item {
        Item::Line(_, pen) | Item::Segments(_, pen) => Some(pen.color),
        Item::Fill(_, color) | Item::Disc(.., color) => Some(*color),
        Item::Text(words) => Some(words.color),
        _ => None,
    };
    let mut seen = std::collections::HashSet::new();
    [WHITE]
        .into_iter()
        .chain(super::layout::flattened(items).into_iter().filter_map(ink))
        .filter(|ink| seen.insert(*ink))
        .collect()
}

/// The first colour of its palette is white.
fn quantised(page: &Page) -> Result<gif::Frame<'static>> {
    let (items, size) = page.draw_for_pixels();
    let picture = render::pixels(&svg::document(&items, size, None, "")?, size, 1.0)?;
    let [width, height] = picture.size.map(|side| side as u16);
    let (colours, pixels) = palette::indexed(&picture, &inks(&items));
    let colours: Vec<u8> = colours.iter().flat_map(|colour| &colour[..3]).copied().collect();
    Ok(gif::Frame::from_palette_pixels(width, height, pixels, colours, None))
}

fn assemble(mut frames: Vec<gif::Frame>) -> Result<Vec<u8>> {
    let [width, height] =
        frames.iter().fold([1, 1], |[width, height], frame| [frame.width.max(width), frame.height.max(height)]);
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, &[]).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    let count = frames.len();
    for (index, frame) in frames.iter_mut().enumerate() {
        // Frames with fewer warnings are shorter, and must cover those of the others.
        frame.buffer.to_mut().resize(usize::from(frame.width) * usize::from(height), 0);
        frame.height = height;
        // In hundredths of a second. The answer is held before the loop starts again.
        frame.delay = if index + 1 == count { 250 } else { 15 };
        encoder.write_frame(frame).map_err(failed)?;
    }
    encoder.into_inner().map_err(failed)
}
