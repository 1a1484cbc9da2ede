//! Refuses the sites that only a grid shows to be senseless or too costly, as `Scenario::validate` has no grid.

use rayon::prelude::*;

use super::current::{Current, Velocities};
use super::{CutCells, Physics};
use crate::base::{Cancel, Error, Point, Result, text};
use crate::scenario::{FlowKind, Pattern, Scenario};

fn place([x, y]: Point) -> String {
    format!("({}, {})", text::digits(x, 5), text::digits(y, 5))
}

impl Physics {
    /// Refuses a site that makes no sense, and one in which an application of L would take too long.
    pub fn new(scenario: &Scenario, cancel: &Cancel) -> Result<Self> {
        Self::checked(scenario, &scenario.reading_times(), cancel)
    }

    /// [`Self::new`] for readings at `times`.
    pub fn checked(scenario: &Scenario, times: &[f64], cancel: &Cancel) -> Result<Self> {
        let physics = Self::read_at(scenario, times);
        if scenario.flow.kind == FlowKind::File && physics.current == Current::Given {
            return Err(Error::at_key("flow.file", "has not been read; open the preset again"));
        }
        if let Some(unread) = scenario.patterns().filter_map(Pattern::as_file).find(|own| own.table.0.is_none()) {
            return Err(Error::input("has not been read; open the preset again").within(unread.file.display()));
        }
        match scenario.release.earliest.filter(|_| scenario.fits_release_time()) {
            Some(earliest) => physics.check_flow_times(&scenario.time, earliest, "release.earliest")?,
            None => physics.check_flow_times(&scenario.time, physics.release.time, "release.time")?,
        }
        for (index, source) in scenario.sources.iter().enumerate().filter(|_| scenario.observation.file.is_none()) {
            let key = format!("sources[{index}].time");
            source.time.map_or(Ok(()), |time| physics.check_flow_times(&scenario.time, time, &key))?;
        }
        physics.check_work()?;
        let Some(cut_cells) = physics.cut_cells_if_needed(cancel) else { return Ok(physics) };
        physics.check_cut_cells(&cut_cells)?;
        let periods = physics.periods([physics.release.time, physics.last_time()]);
        periods.par_iter().try_for_each(|period| physics.check_cut_cells(&physics.cut_cells_in(*period, cancel)))?;
        // A computed flow may be much faster in a gap than the one that drives it.
        let fastest = Self { samples: vec![cut_cells.fastest()], ..physics.clone() };
        fastest.check_work().map(|()| physics)
    }

    /// The faults of a site that [`Self::new`] would refuse, quickly enough for every step of a drag: without
    /// computing a flow, and not on large grids.
    pub fn check_site(scenario: &Scenario) -> Result<()> {
        let physics = Self::of(scenario);
        if physics.grid.len() > 30_000 || !(physics.has_solids() || physics.has_formula()) {
            return Ok(());
        }
        let cut_cells = CutCells::unsolved(&physics, &Cancel::default());
        physics.check_cut_cells(&cut_cells)
    }

    fn check_cut_cells(&self, cut_cells: &CutCells) -> Result<()> {
        if let Some(point) = cut_cells.gap_in_flow() {
            return Err(match self.has_formula() {
                true => Error::at_key("flow.formula", format!("is not a finite number near {}", place(point))),
                false => {
                    Error::at_key("regions", "the flow cannot be computed; bring their permeabilities closer together")
                }
            });
        }
        if let Some(point) = cut_cells.pocket {
            let harm = if self.current == Current::Given { "" } else { ", so no flow gets through" };
            let message = format!(
                "solids shut off the part round {}{harm}; leave a gap, or make that part solid too",
                place(point)
            );
            return Err(Error::at_key("regions", message));
        }
        if cut_cells.is_all_solid() {
            return Err(Error::at_key("regions", "solids fill the whole domain; make them smaller"));
        }
        Ok(())
    }

    fn has_formula(&self) -> bool {
        self.current.stated().is_some_and(Velocities::is_formula)
    }
}
