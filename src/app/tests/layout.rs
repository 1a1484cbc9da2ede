//! Fitting the screen and filling it.

use eframe::egui::{Role, Shape};
use egui_kittest::kittest::NodeT;

use super::*;
use crate::app::fit;
use backdrift_report::views::ViewWords;

const SMALLEST: Vec2 = vec2(1024.0, 700.0);
/// What a title bar leaves of a laptop's screen.
const LAPTOP: Vec2 = vec2(1366.0, 748.0);
const CONTROLS: [Role; 6] =
    [Role::Button, Role::CheckBox, Role::RadioButton, Role::ComboBox, Role::Slider, Role::TextInput];

pub(super) struct Words {
    pub text: String,
    /// Of the ink, and of what may be painted.
    pub rect: Rect,
    clip: Rect,
    is_elided: bool,
}

impl Window {
    pub(super) fn words(&self) -> Vec<Words> {
        fn gather(shape: &Shape, clip: Rect, all: &mut Vec<Words>) {
            match shape {
                Shape::Vec(shapes) => shapes.iter().for_each(|shape| gather(shape, clip, all)),
                Shape::Text(words) if words.visual_bounding_rect().intersects(clip) => {
                    let (text, is_elided) = (words.galley.text().to_owned(), words.galley.elided);
                    all.push(Words { text, rect: words.visual_bounding_rect(), clip, is_elided });
                }
                _ => {}
            }
        }
        let mut all = Vec::new();
        self.0.output().shapes.iter().for_each(|clipped| gather(&clipped.shape, clipped.clip_rect, &mut all));
        all
    }

    pub(super) fn controls(&self) -> Vec<(String, Rect)> {
        let nodes = CONTROLS.into_iter().flat_map(|role| self.0.query_all_by_role(role));
        nodes.map(|node| (node.accesskit_node().label().unwrap_or_default(), node.rect())).collect()
    }

    /// Text that is cut or covers other text, and controls that leave the window. Lists may go on below, and scroll.
    pub(super) fn flaws(&mut self, size: Vec2) -> Vec<String> {
        self.0.remove_cursor();
        self.0.run_steps(3);
        self.0.check_accessibility();
        let words = self.words();
        let is_cut = |words: &&Words| {
            words.is_elided
                || !words.clip.expand(1.5).x_range().contains(words.rect.min.x)
                || words.rect.max.x > words.clip.max.x + 1.5
        };
        let mut flaws: Vec<String> =
            words.iter().filter(is_cut).map(|words| format!("“{}” is cut", words.text)).collect();
        for (index, first) in words.iter().enumerate() {
            let shown = |words: &Words| words.rect.intersect(words.clip).shrink(1.0);
            let covered = words[..index].iter().filter(|second| shown(first).intersect(shown(second)).is_positive());
            flaws.extend(covered.map(|second| format!("“{}” covers “{}”", first.text, second.text)));
        }
        let screen = Rect::from_min_size(Pos2::ZERO, size).expand(1.0);
        let scrolls = |name: &str| ["Start ", "Copy "].iter().any(|start| name.starts_with(start));
        let is_outside = |(name, rect): &(String, Rect)| {
            !screen.contains_rect(if scrolls(name) { rect.with_min_y(0.0).with_max_y(1.0) } else { *rect })
        };
        flaws.extend(
            self.controls().into_iter().filter(is_outside).map(|(name, _)| format!("{name} leaves the window")),
        );
        flaws
    }
}

#[test]
fn the_window_opens_within_any_screen() {
    for screen in [SMALLEST, vec2(1366.0, 768.0), vec2(1440.0, 900.0), vec2(1920.0, 1080.0), vec2(3840.0, 2160.0)] {
        let (size, is_maximised) = fit::size_on(screen);
        assert!(size.x < screen.x && size.y + 80.0 < screen.y && is_maximised == (screen.x < 1900.0), "{screen:?}");
    }
}

#[test]
fn no_text_is_cut_or_covered_and_no_control_leaves_the_window() {
    let (mut flaws, coarse) =
        (Vec::new(), preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap());
    let mut window = Window::new(coarse);
    let looks = [(SMALLEST, false), (SMALLEST, true), (LAPTOP, false), (LAPTOP, true), (vec2(1920.0, 1080.0), false)];
    let mut inspect = |window: &mut Window, what: &str| {
        for (size, presenting) in looks {
            window.app_mut().state.screen.presenting = presenting;
            window.resize(size);
            flaws.extend(window.flaws(size).into_iter().map(|flaw| format!("{what}, {size:?}, {presenting}: {flaw}")));
        }
    };
    for label in [
        "Explore",
        "Observation in 3D",
        "Recovered sources in 3D",
        "Compare",
        "Sweep",
        "β path",
        "Horizon",
        "Twins",
        "Lessons",
    ] {
        window.click(label);
        inspect(&mut window, label);
    }
    for preset in ["well-field", "smoke-in-a-town", "noisy-camera"] {
        inspect(&mut Window::of(preset), preset);
    }
    assert!(flaws.is_empty(), "{}", flaws.join("\n"));
}

#[test]
fn every_workspace_is_reached_in_a_window_zoomed_to_twice_the_size() {
    let mut window = Window::new(preset::built_in("still-water").unwrap().with("domain.spacing", 0.1).unwrap());
    window.resize(0.5 * SMALLEST);
    for workspace in Workspace::ALL {
        window.click(Command::Go(workspace).entry().label);
        assert_eq!(window.app().state.scene.workspace, workspace);
        for (name, rect) in window.controls() {
            assert!(rect.max.x <= 513.0 && rect.min.x >= 0.0, "{workspace:?}: {name}");
        }
    }
}

#[test]
fn the_first_screen_is_calm_and_its_charts_fill_a_laptop() {
    let mut window = Window::of(builtin::FIRST);
    window.resize(LAPTOP);
    assert!(window.controls().len() <= 63, "{:?}", window.controls());
    assert!(
        ["Time", "Measure next", "Exclude", "Left wall", "Errors"]
            .iter()
            .all(|label| window.0.query_by_label(label).is_none())
    );

    let left = window.0.get_by_role_and_label(Role::ComboBox, "Method").rect().max.x + 10.0;
    let room = (LAPTOP.x - left) * (window.rect("Timeline").min.y - window.rect("Explore").max.y - 6.0);
    let maps =
        backdrift_core::scenario::View::OVERVIEW.map(|view| window.rect(&format!("{} map", view.title())).shrink(8.0));
    let pictures: Vec<Rect> =
        maps.into_iter().chain([window.0.get_by_role_and_label(Role::Image, "Convergence").rect()]).collect();
    // A chart is its picture with the numbers of its axes and of its colour bar.
    let chart = |picture: &Rect| {
        let near = Rect::from_min_max(picture.min - vec2(50.0, 2.0), picture.max + vec2(48.0, 16.0));
        window
            .words()
            .iter()
            .filter(|words| near.contains(words.rect.center()))
            .fold(*picture, |all, words| all.union(words.rect))
    };
    let [bare, whole] =
        [pictures.iter().map(Rect::area).sum::<f32>(), pictures.iter().map(|picture| chart(picture).area()).sum()];
    println!("pictures {}, charts {}", bare / room, whole / room);
    assert!(whole >= 0.7 * room && bare >= 0.5 * room, "{} and {}", whole / room, bare / room);
}

#[test]
fn the_arrangement_follows_the_shape_of_the_domain() {
    let in_first_row = |size: [f64; 2]| {
        let window = Window::new(
            Scenario::blank()
                .with_all([("domain.size", size.to_vec().into()), ("domain.spacing", 0.1.into())])
                .unwrap(),
        );
        let tops = backdrift_core::scenario::View::OVERVIEW
            .map(|view| window.rect(&format!("{} map", view.title())).center().y);
        tops.iter().filter(|top| (**top - tops[0]).abs() < 30.0).count()
    };
    assert_eq!([[8.0, 1.0], [2.0, 1.0], [1.0, 4.0]].map(in_first_row), [1, 2, 4]);
}

#[test]
fn panes_are_resized_moved_remembered_and_reset() {
    let home = tempfile::tempdir().unwrap();
    // As the first release wrote it.
    std::fs::write(home.path().join("preferences.json"), r#"{"light":true,"snap":true,"recent":["a.toml"]}"#).unwrap();
    let launch = || Window::with_store(Scenario::blank(), Store::in_folder(home.path().to_owned()));
    let places = |window: &Window| {
        ["Sources and medium map", "Observation map", "Recovered sources map"].map(|map| window.rect(map))
    };
    let mut window = launch();
    let (usual, preferences) = (places(&window), &window.app().state.screen.preferences);
    assert!(preferences.light && preferences.snap && preferences.recent.len() == 1);

    let divider = window.rect("Divider left of Observation").center();
    window.pull(divider, divider - vec2(150.0, 0.0));
    window.button(divider - vec2(150.0, 0.0), false);
    window.settle();
    assert!(places(&window)[0].width() < usual[0].width() - 100.0);
    let (title, target) =
        (window.rect("Recovered sources view").center(), places(&window)[0].left_center() - vec2(25.0, 0.0));
    window.pull(title, target);
    window.button(target, false);
    window.settle();
    let changed = places(&window);
    assert!(changed[2].center().x < usual[0].center().x && changed[2].center().y < usual[2].min.y, "{changed:?}");
    assert!(changed[2].width() > 150.0, "{changed:?}");
    drop(window);

    let mut window = launch();
    assert!(
        places(&window)
            .iter()
            .zip(changed)
            .all(|(now, then)| now.min.distance(then.min) + now.max.distance(then.max) < 1.0)
    );
    // What was made for a large screen is not forced on a small one.
    window.resize(SMALLEST);
    assert!(places(&window)[2].min.x > places(&window)[0].max.x);
    window.resize(vec2(1440.0, 900.0));
    window.click("Maximise Observation");
    window.settle();
    assert!(!launch().shows("Recovered sources map"));
    window.press(Modifiers::COMMAND, Key::Home);
    assert_eq!(places(&window), usual);
}

#[test]
fn a_row_its_markers_and_its_stem_light_up_together() {
    let mut window = Window::of("still-water");
    let second = window.result().recovery.sources[1].position;
    let glows = |window: &Window| {
        let lit = crate::app::theme::color(backdrift_figure::style::faded(backdrift_figure::style::LIT, 0.35));
        let discs = window
            .0
            .output()
            .shapes
            .iter()
            .filter_map(|clipped| if let Shape::Circle(disc) = clipped.shape { Some(disc) } else { None });
        discs.filter(|disc| disc.fill == lit).map(|disc| disc.center).collect::<Vec<Pos2>>()
    };
    assert!(glows(&window).is_empty());
    window.0.hover_at(window.spot("Recovered sources", second));
    window.0.run_steps(3);
    assert_eq!((window.app().state.screen.spotlight.lit(), glows(&window).len()), (Some(1), 4));
    assert!(glows(&window).iter().any(|at| at.distance(window.spot("Observation", second)) < 1.0));

    window.click("Recovered sources in 3D");
    window.0.get_by_label_contains("Found source 3:").hover();
    window.0.run_steps(3);
    let stem = glows(&window).into_iter().find(|at| window.rect("Recovered sources 3D map").contains(*at)).unwrap();
    window.0.remove_cursor();
    window.0.run_steps(3);
    assert!(glows(&window).is_empty());
    window.0.hover_at(stem);
    window.0.run_steps(3);
    // The third source of the scene is the weakest, and so the last that was found.
    assert_eq!(window.app().state.screen.spotlight.lit(), Some(3));
}

#[test]
fn a_plot_zooms_pans_and_comes_back() {
    let mut window = Window::of("still-water");
    let plot = window.0.get_by_role_and_label(Role::Image, "Convergence").rect();
    let below = Rect::from_min_max(plot.left_bottom(), plot.right_bottom() + vec2(0.0, 16.0));
    let numbers = |window: &mut Window| -> Vec<f64> {
        window.0.run_steps(3);
        let words = window.words().into_iter().filter(|words| below.contains(words.rect.center()));
        words.filter_map(|words| words.text.parse().ok()).collect()
    };
    let whole = numbers(&mut window);
    let zoom = |window: &mut Window, factor: f32| {
        window.0.hover_at(plot.center());
        window.0.step();
        window.0.event(Event::Zoom(factor));
        numbers(window)
    };
    let near = zoom(&mut window, 4.0);
    assert!(near[0] > whole[0] && near.last() < whole.last(), "{near:?} of {whole:?}");

    let left = plot.center() - vec2(0.45 * plot.width(), 0.0);
    window.pull(plot.center(), left);
    window.button(left, false);
    assert!(numbers(&mut window)[0] > near[0]);
    assert_eq!(zoom(&mut window, 0.01), whole);
}
