//! Seeded random scenes, for putting the refined method to the test.
//!
//! The unit tests of `backdrift-core` compile this file too, so it may use nothing but that crate.

use backdrift_core::base::random::Random;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Cancel, bounding_box, distance, spaced};
use backdrift_core::scenario::{
    Background, Domain, FlowKind, Material, Noise, Quantity, Region, ReleaseKind, Scenario, Shape, Source, Wall, Walls,
};
use backdrift_core::transport::Physics;

/// Any shape and units, flows, regions, sinks, faint sources, sources near a wall or near each
/// other, sensors and backgrounds.
pub fn random_scene(seed: u64) -> Scenario {
    let mut random = Random::new(seed);
    let mut spread = |low: f64, high: f64| (random.between(low.ln(), high.ln())).exp();
    let (length, time, mass) = (spread(1e-3, 1e4), spread(1e-3, 1e6), spread(1e-8, 1e6));
    let (aspect, width_in_cells) = (spread(0.4, 3.5), spread(2.5, 10.0));
    let mut scenario = Scenario::blank();
    let spacing = round_to_digits(length / 70.0, 2);
    let size = [aspect.sqrt(), 1.0 / aspect.sqrt()].map(|share| (70.0 * share).round() * spacing);
    let domain = Domain {
        geographic: None,
        origin: [0.0; 2].map(|_| random.between(-30.0, 30.0) * length),
        size,
        spacing: Some(spacing),
        ..scenario.domain
    };
    let diffusivity = (width_in_cells * spacing).powi(2) / (2.0 * time);
    // No faster than the grid resolves, and no farther than a third of the domain.
    let fastest = (1.8 * diffusivity / spacing).min(0.33 * domain.short_side() / time);
    let flow = |random: &mut Random| [0.0; 2].map(|_| random.between(-fastest, fastest));
    let anywhere = |random: &mut Random, margin: f64| domain.at([0.0; 2].map(|_| random.between(margin, 1.0 - margin)));
    let velocity = if random.chance(0.75) { flow(&mut random) } else { [0.0; 2] };
    (scenario.domain, scenario.time.end, scenario.medium) = (domain, time, Material::new(diffusivity, velocity).into());
    for _ in 0..random.below(4).saturating_sub(1) {
        let shape = match random.below(3) {
            0 => {
                let [min, max] = bounding_box([anywhere(&mut random, -0.3), anywhere(&mut random, -0.3)]);
                Shape::Rectangle { min, max }
            }
            1 => Shape::Ellipse {
                center: anywhere(&mut random, 0.1),
                radii: size.map(|side| side * random.between(0.1, 0.4)),
            },
            _ => Shape::Polygon { vertices: (0..4).map(|_| anywhere(&mut random, -0.1)).collect() },
        };
        let (diffusivity, velocity) = (
            Some(diffusivity * random.between(0.5, 2.5)),
            random.chance(0.4).then(|| flow(&mut random).map(|v| 0.5 * v)),
        );
        scenario.regions.push(Region { diffusivity, velocity, ..shape.into() });
    }
    let signed = random.chance(0.3);
    for _ in 0..1 + random.below(7) {
        let mut position = anywhere(&mut random, 0.1);
        match (random.below(8), scenario.sources.last()) {
            (0, _) => position[1] = domain.origin[1] + spacing * random.between(2.0, 5.0),
            (1, Some(other)) => {
                let (apart, (sin, cos)) =
                    (spacing * width_in_cells * random.between(1.0, 2.0), random.between(0.0, 6.3).sin_cos());
                position =
                    domain.clamp([other.position[0] + apart * cos, other.position[1] + apart * sin], 3.0 * spacing);
            }
            _ => {}
        }
        let size = if random.chance(0.2) { random.between(0.03, 0.15) } else { random.between(0.4, 1.0) };
        scenario
            .sources
            .push(Source::new(position, mass * size * if signed && random.chance(0.4) { -1.0 } else { 1.0 }));
    }
    scenario.noise =
        Noise { level: [0.0, 0.002, 0.01, 0.02, 0.05, 0.1, 0.2][random.below(7)], seed, ..Noise::default() };
    if random.chance(0.25) {
        scenario.observation.sensors = (0..100 + random.below(400)).map(|_| anywhere(&mut random, 0.01)).collect();
    }
    if random.chance(0.15) {
        scenario.observation.background = Background::Constant;
    }
    scenario
}

/// A random scene with walls of any kind, solids, computed or stirred flows, anisotropy, dispersion and decay.
pub fn random_site(seed: u64) -> Scenario {
    let (plain, mut random) = (random_scene(seed), Random::new(seed ^ 0x517e));
    let site = |_| {
        let (mut scenario, domain, time) = (plain.clone(), plain.domain, plain.time.end);
        let speed = scenario.medium.speed().max(0.1 * domain.short_side() / time);
        scenario.domain.walls = Walls([0; 2].map(|_| [0; 2].map(|_| Wall::ALL[random.below(3)])));
        scenario.regions.iter_mut().for_each(|region| region.velocity = None);
        match random.below(5) {
            0 | 1 => {
                scenario.flow.kind = FlowKind::Potential;
                scenario
                    .regions
                    .iter_mut()
                    .for_each(|region| region.permeability = Some(10f64.powf(random.between(-1.0, 0.6))));
                for _ in 0..1 + random.below(3) {
                    let center = domain.at([0; 2].map(|_| random.between(0.15, 0.85)));
                    let radii = [0; 2].map(|_| domain.short_side() * random.between(0.03, 0.12));
                    let oval = Shape::Ellipse { center, radii };
                    let [min, max] = oval.bounds();
                    let shape = [
                        Shape::Rectangle { min, max },
                        Shape::Polygon { vertices: vec![min, max, [min[0], max[1]]] },
                        oval,
                    ];
                    scenario.regions.push(Region { solid: Some(true), ..shape[random.below(3)].clone().into() });
                }
            }
            2 => {
                let [x, y] =
                    [0, 1].map(|k| format!("(pi*({}-({:e}))/{:e})", ["x", "y"][k], domain.origin[k], domain.size[k]));
                let [along, across] = domain.size.map(|side| speed * side / domain.size[0].max(domain.size[1]));
                scenario.flow.formula =
                    Some([format!("{along:e}*sin{x}*cos{y}"), format!("-{across:e}*cos{x}*sin{y}")]);
                scenario.flow.kind = FlowKind::Formula;
            }
            _ => (0..2)
                .filter(|&axis| scenario.domain.walls.0[axis].contains(&Wall::Closed))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|axis| scenario.medium.velocity[axis] = 0.0),
        }
        let medium = &mut scenario.medium;
        match random.below(4) {
            0 => {
                (medium.anisotropy, medium.axis) =
                    (random.between(1.5, 4.0), random.chance(0.5).then(|| random.between(0.0, 180.0)))
            }
            1 => medium.dispersivity = [1.0, 0.1].map(|share| share * medium.diffusivity / speed),
            _ => {}
        }
        medium.decay = if random.chance(0.3) { random.between(0.0, 2.0) / time } else { 0.0 };
        let sensors =
            scenario.observation.sensors.iter().copied().filter(|&sensor| !scenario.is_solid(sensor)).collect();
        scenario.observation.sensors = sensors;
        scenario.validate().and_then(|()| Physics::new(&scenario, &Cancel::default())).ok().map(|_| scenario)
    };
    (0..100).find_map(site).unwrap_or(plain.clone())
}

/// Wells read many times, or a film: releases or leaks, at known or unknown times, in a medium that is
/// known or fitted.
pub fn random_series(seed: u64) -> Scenario {
    let (mut scenario, mut random) = (Scenario::blank(), Random::new(seed ^ 0x5e41e5));
    let (length, time) = (10f64.powf(random.between(-2.0, 3.0)), 10f64.powf(random.between(-1.0, 4.0)));
    let (is_film, angle) = (random.chance(0.2), random.between(-0.5, 0.5));
    let domain = Domain {
        geographic: None,
        river: false,
        origin: [0.0; 2],
        size: [2.0 * length, 1.2 * length],
        spacing: Some(0.025 * length),
        walls: Walls::all(Wall::Open),
    };
    let (way, width) =
        (length * random.between(0.5, 1.3) * if is_film { 0.3 } else { 1.0 }, length * random.between(0.1, 0.2));
    (scenario.domain, scenario.time.end) = (domain, time);
    scenario.medium =
        Material::new(width * width / (2.0 * time), [angle.cos(), angle.sin()].map(|part| part * way / time)).into();
    let mut fit = Vec::new();
    match random.below(6) {
        0 => fit.push(Quantity::ReleaseTime),
        1 => fit.push(Quantity::ReleaseTimes),
        2 => fit.extend([Quantity::ReleaseTime, Quantity::Diffusivity]),
        3 | 4 => fit.extend([Quantity::Diffusivity, Quantity::Velocity]),
        _ => {}
    }
    if fit.contains(&Quantity::Velocity) && random.chance(0.5) {
        (scenario.medium.anisotropy, scenario.medium.decay) =
            (random.between(1.5, 3.0), random.between(0.2, 1.0) / time);
        fit.extend([Quantity::Anisotropy, Quantity::Decay]);
    }
    if fit.len() < 3 && random.chance(0.25) {
        scenario.release.kind = ReleaseKind::Steady;
    }
    let has_own_times = fit.contains(&Quantity::ReleaseTimes);
    scenario.solver.fit = fit.into();
    if scenario.fits_release_time() {
        (scenario.release.time, scenario.release.earliest) = (time * random.between(-0.3, 0.1), Some(-0.6 * time));
    }
    while scenario.sources.is_empty() || (scenario.sources.len() < 3 && random.chance(0.7)) {
        let position = domain.at([random.between(0.08, 0.4), random.between(0.2, 0.8)]);
        let own = has_own_times.then(|| time * random.between(-0.3, 0.3));
        if scenario.sources.iter().all(|other| distance(other.position, position) > 1.5 * width) {
            scenario.sources.push(Source { time: own, ..Source::new(position, random.between(30.0, 100.0)) });
        }
    }
    let (wells, visits) =
        if is_film { (0, 3 + random.below(3)) } else { (10 + random.below(20), 10 + random.below(20)) };
    scenario.observation.sensors =
        (0..wells).map(|_| domain.at([random.between(0.3, 0.9), random.between(0.1, 0.9)])).collect();
    scenario.observation.times = spaced(time / visits as f64, time, visits, false);
    scenario.noise = Noise {
        level: [0.005, 0.01, 0.03, 0.05][random.below(4)] * if is_film { 4.0 } else { 1.0 },
        seed,
        ..Noise::default()
    };
    scenario
}
