//! What PNG and GIF must not lose on the way to pixels.

use super::animation::{Animation, Motion};
use super::canvas::Item;
use super::page::Page;
use super::style::RECOVERED;
use super::{fonts, render, svg};
use backdrift_core::base::Cancel;
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_io::preset;

#[test]
fn the_last_frame_of_a_gif_is_the_figure_with_its_markers_and_warnings() {
    let changes = [("domain.spacing", 0.05.into()), ("solver.max_iterations", 3.into())];
    let experiment = Experiment::from(preset::built_in("still-water").unwrap().with_all(changes).unwrap());
    let views = vec![View::Observation, View::Recovered];
    let page = Page::compute(&views, &experiment, &Cancel::default()).unwrap();
    assert!(page.footnotes[0].starts_with("Source 1 lies at") && page.footnotes.last().unwrap().starts_with('⚠'));
    let (items, size) = page.draw();
    let still = render::pixels(&svg::document(&items, size, None, "").unwrap(), size, 1.0).unwrap();

    let animation = Animation {
        experiment,
        motion: Motion::Iterations,
        views,
        camera: None,
        show_truth: true,
        sheet: Default::default(),
    };
    let bytes = animation.encode(&Cancel::default(), &|_| ()).unwrap();
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames: Vec<_> = options.read_info(&bytes[..]).unwrap().into_iter().map(Result::unwrap).collect();
    assert!(frames.iter().all(|frame| [frame.width, frame.height].map(usize::from) == still.size));
    assert!(still.pixels.contains(&RECOVERED));
    for (shown, meant) in frames[frames.len() - 1].buffer.as_chunks::<4>().0.iter().zip(&still.pixels) {
        let slack = if *meant == RECOVERED { 0 } else { 40 };
        assert!((0..3).all(|channel| shown[channel].abs_diff(meant[channel]) <= slack), "{shown:?} for {meant:?}");
    }
}

#[test]
fn letters_that_the_built_in_fonts_lack_are_drawn_or_else_owned_up_to() {
    let is_owned_up = |heading: &str| {
        let (items, _) = Page { heading: heading.to_owned(), ..Page::default() }.draw_for_pixels();
        items.iter().any(|item| matches!(item, Item::Text(words) if words.text.contains("cannot be drawn")))
    };
    assert!(!is_owned_up("Été, β ≤ 1 ⚠") && is_owned_up("No font has \u{10fffd}"));
    // Which scripts can be drawn depends on the machine. Two words must never look the same in silence.
    for words in [["水源", "污染"], ["מים", "באר"]] {
        let [first, second] = words.map(|word| {
            let (items, size) = Page { heading: word.to_owned(), ..Page::default() }.draw();
            render::pixels(&svg::document(&items, size, None, "").unwrap(), size, 1.0).unwrap().pixels
        });
        assert_eq!(first == second, is_owned_up(words[0]));
        assert_eq!(first != second, fonts::can_draw(words[0]));
    }
}

#[test]
fn a_report_has_its_parts_keeps_text_as_text_and_needs_no_network() {
    let words = "</pre></title><script>alert(1)</script> & co";
    let changes = [
        ("domain.spacing", 0.05.into()),
        ("solver.max_iterations", 3.into()),
        ("name", words.into()),
        ("description", words.into()),
        ("units.length", "<m>".into()),
    ];
    let scenario = preset::built_in("still-water").unwrap().with_all(changes).unwrap();
    let run = backdrift_core::run::Run::solve(&scenario.clone().into(), &Cancel::default()).unwrap();
    let page = super::report::html(&run, std::path::Path::new("."), &Cancel::default()).unwrap();
    for part in [
        ">Sources and medium<",
        ">Observation at",
        ">Recovered sources<",
        ">Residual<",
        "<th>x, &lt;m&gt;</th>",
        " ±",
        &backdrift_report::warning::warnings(&run)[0].message,
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(!page.contains("<script") && !page.contains("<m>") && !page.contains(" src="));
    assert!(page.split("href=\"").skip(1).all(|link| link.starts_with("data:")));
    let preset = page.split_once("<pre>").unwrap().1.split_once("</pre>").unwrap().0;
    let preset = preset.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    assert_eq!(backdrift_io::preset::parse(&preset, &[]).unwrap(), scenario);
}

#[test]
fn an_svg_holds_no_more_of_a_backdrop_than_it_shows() {
    use backdrift_core::scenario::{Backdrop, Pixels};
    use base64::prelude::{BASE64_STANDARD, Engine};
    // Its left half is green, and its right half red.
    let colors = (0..64 * 64).map(|k| if k % 64 < 32 { [0, 255, 0, 255] } else { [255, 0, 0, 255] }).collect();
    let pixels = Pixels { size: [64; 2], colors, extent: None }.into();
    let photo = Backdrop { file: "photo.png".into(), extent: None, opacity: 1.0, pixels };
    let solid = "[{ shape = 'rectangle', min = [0.9, 0.0], max = [2.0, 1.0], solid = true }]";
    let colours_in = |backdrop: Backdrop, regions: &str| {
        let mut scenario = backdrift_core::scenario::Scenario::blank()
            .with("regions", preset::parse_value("regions", regions).unwrap())
            .unwrap();
        scenario.backdrop = Some(backdrop);
        let charts = vec![super::Chart::Map(super::views::scene(&scenario.into(), None, &super::Look::EXPORT))];
        let svg = Page { charts, ..Page::default() }.encode(super::page::Format::Svg).unwrap();
        let mut found = [false; 2];
        for data in String::from_utf8(svg).unwrap().split("base64,").skip(1) {
            let bytes = BASE64_STANDARD.decode(data.split('"').next().unwrap()).unwrap();
            let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
            let mut levels = vec![0; reader.output_buffer_size().unwrap()];
            reader.next_frame(&mut levels).unwrap();
            for (found, colour) in found.iter_mut().zip([[0, 255, 0], [255, 0, 0]]) {
                *found |= levels.chunks(4).any(|pixel| pixel[..3] == colour);
            }
        }
        found
    };
    let none = "[]";
    assert_eq!(colours_in(photo.clone(), none), [true, true]);
    assert_eq!(colours_in(photo.clone(), solid), [true, false]);
    assert_eq!(colours_in(Backdrop { extent: Some([0.0, 5.0, 0.0, 1.0]), ..photo.clone() }, none), [true, false]);
    for opacity in [0.0, 0.01] {
        assert_eq!(colours_in(Backdrop { opacity, ..photo.clone() }, none), [false, false]);
    }
}
