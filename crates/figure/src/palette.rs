//! A picture in the 256 colours of a GIF.
//!
//! A quantiser that goes by area gives a marker of a few pixels the colour of something larger.

use std::collections::BTreeMap;

use super::Color;
use super::canvas::Picture;

const COLOURS: usize = 256;

fn distance(a: Color, b: Color) -> u32 {
    (0..3).map(|channel| u32::from(a[channel].abs_diff(b[channel])).pow(2)).sum()
}

/// The palette, which starts with the colours of `exact`, and each pixel's place in it.
pub(crate) fn indexed(picture: &Picture, exact: &[Color]) -> (Vec<Color>, Vec<u8>) {
    let runs = || picture.pixels.chunk_by(|a, b| a == b);
    let mut counts: BTreeMap<Color, usize> = BTreeMap::new();
    runs().for_each(|run| *counts.entry(run[0]).or_default() += run.len());
    let (colours, weights): (Vec<Color>, Vec<f64>) =
        counts.into_iter().map(|(colour, count)| (colour, (count as f64).sqrt())).unzip();
    // For each colour, the distance to its nearest entry, and that entry.
    let mut nearest = vec![(u32::MAX, 0u8); colours.len()];
    let mut palette: Vec<Color> = Vec::new();
    let mut wanted = exact.iter().filter(|colour| colours.binary_search(colour).is_ok()).take(COLOURS / 2).copied();
    while palette.len() < COLOURS {
        let harm = |index: &usize| f64::from(nearest[*index].0) * weights[*index];
        let worst_served = || (0..colours.len()).max_by(|a, b| harm(a).total_cmp(&harm(b))).map(|index| colours[index]);
        let Some(next) = wanted.next().or_else(worst_served) else { break };
        for (nearest, colour) in nearest.iter_mut().zip(&colours) {
            *nearest = (distance(*colour, next), palette.len() as u8).min(*nearest);
        }
        palette.push(next);
    }
    let entry = |colour: Color| colours.binary_search(&colour).map_or(0, |index| nearest[index].1);
    (palette, runs().flat_map(|run| std::iter::repeat_n(entry(run[0]), run.len())).collect())
}
