//! Presenter mode and lessons, as the back of a hall sees them.

use eframe::egui::Role;

use super::*;
use backdrift_core::scenario::Method;
use backdrift_core::study::horizon::{Event, Horizon, Trial};

impl Window {
    /// The largest text, which must be the topmost too.
    pub(super) fn headline(&mut self) -> (String, f32) {
        self.settle();
        let words = self.words();
        let top = words.iter().min_by(|a, b| a.rect.min.y.total_cmp(&b.rect.min.y)).unwrap();
        (top.text.clone(), top.rect.height())
    }

    fn picture_widths(&self) -> Vec<f32> {
        self.0.query_all_by_role(Role::Image).map(|node| node.rect().width()).collect()
    }
}

#[test]
fn a_remote_steps_through_large_pictures_each_with_its_verdict_and_one_control() {
    let mut window = Window::of("paper-long-horizon");
    window.key(Key::F5);
    let (verdict, height) = window.headline();
    // A quarter of that is still the height of a readable letter.
    assert!(verdict.starts_with("Failed: found") && height > 36.0, "{verdict}, {height}");
    for (key, picture, slider) in [
        (None, "Recovered sources map", "Final time T slider"),
        (Some(Key::PageUp), "Iterate and support map", "Sparsity β / β₀ slider"),
        (Some(Key::PageUp), "Observation map", "Final time T slider"),
        (Some(Key::PageDown), "Iterate and support map", "Sparsity β / β₀ slider"),
    ] {
        key.into_iter().for_each(|key| window.key(key));
        assert!(window.picture_widths().len() == 1 && window.rect(picture).width() > 1100.0, "{picture}");
        let sliders = window.0.query_all_by_role(Role::Slider).count() - usize::from(picture.starts_with("Iterate"));
        assert!(sliders == 1 && window.shows(slider), "{slider}");
    }
    window.key(Key::H);
    assert!(window.headline().0 == "Where were the sources?" && window.shows("Observation map"));
    window.click_spot(window.spot("Observation", [1.0, 0.5]));
    window.key(Key::PageDown);
    assert!(window.headline().0.starts_with("The class: ") && window.shows("Recovered sources map"));
    window.key(Key::Escape);
    assert!(window.shows("Smoothing τ"));
}

#[test]
fn the_horizon_is_presented_from_its_curves_to_the_twins() {
    let mut window = Window::new(preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap());
    window.click("Horizon");
    window.key(Key::F5);
    for part in ["The paper's method works to T = ", "above the noise", "would go unseen", "twin", "Run backwards"] {
        window.key(Key::PageDown);
        let (headline, _) = window.headline();
        assert!(headline.contains(part), "{headline}");
        assert_eq!(window.flaws(vec2(1440.0, 900.0)), [""; 0]);
    }
}

#[test]
fn the_numbers_that_lessons_ask_about_are_their_headlines_over_wide_maps() {
    let mut window = Window::new(Scenario::blank());
    window.click("Lessons");
    for (lesson, stops, text) in [
        ("Diffusion forgets", 0, "The peak is 3180 high"),
        ("Diffusion forgets", 1, "The peak is 79"),
        ("Diffusion forgets", 5, "8 patterns above the noise"),
        ("What β and τ do", 5, "Stage one stops after 1000 iterations"),
        ("What β and τ do", 7, "The blobs hold "),
        ("The horizon", 3, "A twin: "),
        ("Wells over time", 1, "Found 2 of 2"),
        ("Wells over time", 3, "The day of the spill is known to ±"),
    ] {
        window.choose(&format!("Start {lesson}"));
        (0..stops).for_each(|_| window.key(Key::PageDown));
        for size in [vec2(1024.0, 700.0), vec2(1440.0, 900.0)] {
            window.resize(size);
            window.key(Key::F5);
            assert!(window.headline().0.starts_with(text), "{:?} for {text}", window.headline());
            assert_eq!(window.flaws(size), [""; 0]);
            window.key(Key::F5);
        }
        for _ in 0..2 {
            window.key(Key::F5);
            window.settle();
            let is_wide = window.picture_widths().iter().all(|width| *width > 0.35 * 1440.0);
            assert!(
                window.shows(text) && (is_wide || text.contains("patterns")),
                "{text}: {:?}",
                window.picture_widths()
            );
        }
        window.click("All lessons");
    }
}

#[test]
fn a_last_success_is_named_only_once_no_draw_can_take_it_back() {
    let mut study = Horizon::new(&preset::built_in("still-water").unwrap().into());
    study.apply(Event::Bound(vec![[0.1, 0.01], [0.2, 0.01], [0.3, 0.01]]));
    let mut named = Vec::new();
    // The first two draws flatter the second time.
    for (seed, time) in (1..=5).flat_map(|seed| [0.1, 0.2, 0.3].map(|time| (seed, time))) {
        let success = time == 0.1 || (time == 0.2 && seed <= 2);
        study.apply(Event::Trial(Trial { time, method: Method::Refined, seed, error: 0.01, success }));
        named.extend(study.last_success(Method::Refined));
    }
    assert!(!named.is_empty() && named.iter().all(|time| *time == 0.1), "{named:?}");
}
