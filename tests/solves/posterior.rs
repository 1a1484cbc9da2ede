//! The posterior of whole scenes, and the detection limit. The sampler itself is tested beside its code.

use super::*;
use backdrift_core::base::random::Random;
use backdrift_core::base::{distance, vector};
use backdrift_core::recovery::Posterior;
use backdrift_core::scenario::{Region, Shape, Source};

fn sampled(run: &Run) -> Posterior {
    run.posterior(&Cancel::default(), &mut |_| ()).unwrap()
}

#[test]
fn where_the_answer_is_sharp_the_draws_say_what_the_ellipses_say() {
    for name in ["still-water", "source-and-sink", "well-field", "river-spill", "field-survey", "stirred-tank"] {
        let run = solve(scene(name, ""));
        let (posterior, sources) = (sampled(&run), &run.recovery.sources);
        assert!(posterior.converged && posterior.draws.len() >= 500, "{name}: {}", posterior.effective_draws);
        for source in sources {
            let gap = |drawn: &Source| distance(drawn.position, source.position);
            let nearest = posterior.draws.iter().filter_map(|draw| draw.sources.iter().map(gap).reduce(f64::min));
            let ratio = vector::median(nearest.collect()).unwrap() / source.ellipse().unwrap().largest_sd();
            assert!((0.5..2.0).contains(&ratio), "{name}: {ratio}");
        }
    }
}

#[test]
fn past_the_horizon_the_count_is_uncertain_and_no_true_source_is_ruled_out() {
    let run = solve(scene("still-water", "time.final=2"));
    let posterior = sampled(&run);
    assert!(
        !posterior.is_summarised_by(&run.recovery.sources) && posterior.chance_of(3) < 0.5,
        "{:?}",
        posterior.count
    );
    for source in &run.experiment.scenario.sources {
        assert!(posterior.chance_in(|at| distance(at, source.position) < 0.08) > 0.05, "{source:?}");
    }
    assert!(codes(&run.judged_by(&posterior)).contains(&"uncertain-count"));
}

#[test]
fn a_source_with_a_hundredth_of_the_others_is_kept_and_a_sharp_answer_gets_no_warning() {
    let mut scenario = scene("still-water", "time.final=0.1");
    scenario.sources[2].intensity = 1.0;
    let run = solve(scenario);
    assert!(sampled(&run).chance_in(|at| distance(at, [0.5, 0.5]) < 0.08) > 0.95);

    let run = solve(scene("still-water", ""));
    let posterior = sampled(&run);
    assert!(posterior.is_summarised_by(&run.recovery.sources), "{:?}", posterior.count);
    assert!(codes(&run.judged_by(&posterior)).is_empty());
}

#[test]
fn the_draws_are_the_same_on_any_number_of_threads() {
    let run = solve(scene("sensor-net", ""));
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| sampled(&run));
    assert!(on(1) == on(3));
}

#[test]
fn the_chances_do_not_depend_on_the_units() {
    let chances = |length: f64, mass: f64| {
        let mut scenario = scene("still-water", "time.final=1.5 noise.level=0.1");
        scenario.domain.size = scenario.domain.size.map(|side| side * length);
        scenario.domain.spacing = scenario.domain.spacing.map(|spacing| spacing * length);
        scenario.medium.diffusivity *= length * length;
        for source in &mut scenario.sources {
            *source = Source::new(source.position.map(|x| x * length), source.intensity * mass);
        }
        let posterior = sampled(&solve(scenario));
        [posterior.chance_of(3), posterior.chance_of(4), posterior.chance_in(|[_, y]| y > 0.7 * length)]
    };
    let [plain, scaled] = [chances(1.0, 1.0), chances(3e4, 1e-9)];
    assert!(plain.iter().zip(scaled).all(|(plain, scaled)| (plain - scaled).abs() < 0.12), "{plain:?}, {scaled:?}");
}

#[test]
fn no_draw_lies_in_a_solid() {
    let mut scenario = scene("still-water", "time.final=1 noise.level=0.2 domain.spacing=0.04");
    let block = Shape::Rectangle { min: [1.1, 0.3], max: [1.3, 0.7] };
    scenario.regions.push(Region { solid: Some(true), ..block.into() });
    let posterior = sampled(&solve(scenario));
    assert_eq!(posterior.chance_in(|[x, y]| (1.101..1.299).contains(&x) && (0.301..0.699).contains(&y)), 0.0);
    assert!(posterior.chance_in(|[x, _]| x > 1.3) > 0.9);
}

#[test]
fn a_region_with_only_a_name_changes_no_answer() {
    for name in ["still-water", "river-spill"] {
        let mut marked = scene(name, "");
        let shape = Shape::Ellipse { center: marked.sources[0].position, radii: [0.1; 2] };
        marked.regions.insert(0, Region { name: "Yard".to_owned(), ..shape.into() });
        assert_eq!(solve(marked).recovery.sources, solve(scene(name, "")).recovery.sources);
    }
}

#[test]
fn a_source_of_twice_the_detection_limit_is_found_in_the_claimed_share_of_the_places() {
    for settings in ["time.final=1", "time.final=0.8", "time.final=0.5"] {
        let (plain, mut random) = (scene("still-water", settings), Random::new(1));
        let unseen = solve(plain.clone()).recovery.unseen.unwrap();
        let is_found = |_: &usize| {
            let (mut more, place) = (plain.clone(), [random.between(0.0, 2.0), random.between(0.0, 1.0)]);
            more.sources.push(Source::new(place, 2.0 * unseen.intensity));
            // One that is stronger than the others may swallow a neighbour, and is found all the same.
            let found = solve(more).recovery.sources;
            let is_strongest = unseen.intensity > 100.0 && distance(found[0].position, place) < 0.08;
            found.len() > plain.sources.len() || is_strongest
        };
        let found = (0..30).filter(is_found).count();
        assert!(found as f64 >= unseen.share * 30.0, "{settings}: {found} of 30, for {unseen:?}");
    }
}
