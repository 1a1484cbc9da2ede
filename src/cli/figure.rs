//! The subcommand `figure`.

use super::arguments;
use super::output::{Progress, remark};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::scenario::{Camera, View};
use backdrift_figure::animation::Animation;
use backdrift_figure::page::{self, Format, Page};
use backdrift_figure::{Chart, Sheet, fonts};
use backdrift_io::{disk, preset};

/// What a figure's file is to hold.
#[derive(Clone, Copy, PartialEq)]
enum Drawing {
    Still(Format),
    Animation,
    Values,
}

pub fn run(options: &arguments::Figure, cancel: &Cancel) -> Result<()> {
    let stills = page::FORMATS.map(|(extension, format)| (extension, Drawing::Still(format)));
    let kinds = [&stills[..], &[("gif", Drawing::Animation), ("csv", Drawing::Values)]].concat();
    let kind = disk::by_extension(&options.out, &kinds)?;
    let arguments::Figure { width, font_size, across, letters, no_title, .. } = *options;
    let sheet = Sheet { width, font_size, across, has_letters: letters, is_untitled: no_title };
    sheet.check()?;
    let experiment = options.input.open_sparing(&[&options.out])?.experiment;
    let can_draw = if kind == Drawing::Still(Format::Pdf) { fonts::can_embed } else { fonts::can_draw };
    if !matches!(kind, Drawing::Still(Format::Svg) | Drawing::Values) && !can_draw(&experiment.scenario.name) {
        remark(&format!("warning: {}", fonts::LACKING));
    }
    let window = &experiment.scenario.window;
    let views = [&options.view[..], &window.views, &View::OVERVIEW].into_iter().find(|views| !views.is_empty());
    let views = views.unwrap_or_default().to_vec();
    let camera = options.relief.as_deref().map(|side| match side {
        "front" => Camera::FRONT,
        "top" => Camera::TOP,
        _ => window.camera.unwrap_or(Camera::OBLIQUE),
    });
    match kind {
        Drawing::Still(format) => {
            let preset = preset::provenance(&experiment.scenario, &disk::folder_of(&options.out));
            let page = Page { camera, preset, sheet, ..Page::compute(&views, &experiment, cancel)? };
            page.unprinted_doubts().for_each(|doubt| remark(&format!("warning: {doubt}")));
            disk::write(&options.out, &page.encode(format)?)
        }
        Drawing::Animation => {
            let progress = Progress::new("drawing", 100);
            let animation = Animation { experiment, motion: options.animate, views, camera, show_truth: true, sheet };
            disk::write(&options.out, &animation.encode(cancel, &|share| progress.advance((100.0 * share) as u64))?)
        }
        Drawing::Values => match (&views[..], Page::compute(&views, &experiment, cancel)?.charts.first()) {
            ([_], Some(Chart::Plot(plot))) => plot.table(&experiment.scenario).write(&options.out),
            _ => Err(Error::input("a .csv holds one plot, such as --view horizon; for a map use `solve --field`")),
        },
    }
}
