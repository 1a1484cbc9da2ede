//! A scene for sensors that come with a record of the wind, or of a current.

use super::Glance;
use crate::base::date::Date;
use crate::base::text::{round_down, round_to_digits};
use crate::base::{Error, Result};
use crate::scenario::{
    Background, Domain, Flow, Material, Measurements, Notation, Quantities, Quantity, ReleaseKind, Scenario,
    StatedFlow, Time, TimeUnit, Wall, Walls, limits,
};

/// A first guess, midway between the spread of stable air and that of a wind which meanders within each row of its record.
const SPREAD: f64 = 0.2;

impl Glance {
    /// Leaks in open air that go on through all readings. `flow` has read a record, which is `stated`.
    pub fn scenario_under(&self, measured: &Measurements, flow: Flow, stated: &StatedFlow) -> Result<Scenario> {
        let times = self
            .times
            .ok_or_else(|| Error::input("has readings of one time only, but a record of the flow needs a series"))?;
        if self.has_dates != stated.has_dates {
            let [one, other] = if self.has_dates { ["dates", "numbers"] } else { ["numbers", "dates"] };
            return Err(Error::input(format!("has {one} for its times, and the flow has {other}; write both alike")));
        }
        let units = [TimeUnit::Second, TimeUnit::Minute, TimeUnit::Hour, TimeUnit::Day, TimeUnit::Year];
        // Speeds with no unit are per second, as a vane gives them, unless the times are bare numbers too.
        let has_unit = self.has_dates || measured.metadata.time_unit.is_some();
        let unit = units
            .into_iter()
            .find(|unit| has_unit && unit.seconds() == stated.speed_unit.as_ref().map_or(1.0, |own| own.seconds));
        let zero = Date::from_seconds(times[0]).filter(|_| self.has_dates);
        let mut scenario = Scenario { flow, time: Time { zero, unit, end: 1.0 }, ..Scenario::blank() };
        scenario.label_as(&measured.metadata);
        scenario.domain.river = measured.metadata.lacks_y;
        scenario.convert_flow()?;
        let per =
            measured.metadata.time_unit.zip(scenario.time.stated_unit()).map_or(1.0, |(theirs, own)| theirs / own);
        let [first, last] = times.map(|time| scenario.time.of_date(time).unwrap_or(time * per));
        let recorded = scenario.flow.table().and_then(|table| table.times.first().copied()).unwrap_or(first);
        scenario.time.end = if last > 0.0 { round_to_digits(last, 9) } else { last - first };
        (scenario.release.kind, scenario.release.time) =
            (ReleaseKind::Steady, recorded.max(2.0 * first - last).min(first));
        let [low, high] = self.bounds;
        let side = Some((high[0] - low[0]).max(high[1] - low[1])).filter(|side| *side > 0.0);
        let side = side
            .ok_or_else(|| Error::input("has one place only, which tells a direction but no distance; add sensors"))?;
        // Half the sensors' span beyond them: of a source that is farther, they would tell little but the direction.
        let domain = Domain { walls: Walls::all(Wall::Open), ..Domain::around(self.bounds, side, 1) };
        let quantities = Quantities::default();
        if scenario.domain.river {
            scenario.domain = domain.along_river(&scenario.domain);
            // A plume that has come down the whole reach is a tenth as long.
            let speed = crate::transport::Physics::of(&scenario).speed();
            scenario.medium = Material::new(round_down((0.005 * side * speed).max(1e-12)), [0.0; 2]).into();
            scenario.solver.fit = quantities.with(Quantity::Diffusivity);
        } else {
            (scenario.domain, scenario.medium) =
                (domain, Material { spread: SPREAD, ..Material::new(0.0, [0.0; 2]) }.into());
            scenario.solver.fit =
                quantities.with(Quantity::Spread).set(Quantity::FlowTurn, stated.notation == Notation::Bearing);
        }
        scenario.solver.sources_only = true;
        let has_offsets = self.places <= limits::OFFSETS && 2 * self.places <= self.readings;
        scenario.observation.background = if has_offsets { Background::PerSensor } else { Background::Constant };
        // It names no file yet, so the readings' times stand in for its own.
        scenario.check_reading_times([first, last])?;
        Ok(scenario)
    }
}
