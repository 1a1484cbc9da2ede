//! What the random fields need to know of a fit.

use std::sync::Arc;

use super::{Atom, Fit};
use crate::base::{cached, distance, vector};
use crate::recovery::likelihood::fields::{Field, Fields, FlowLoadings, Loadings, SPREADINGS};

impl Fit {
    /// Returns how old the matter of one source is at each reading that sees it, and 0 at the others.
    pub(super) fn ages(&self, atom: &Atom) -> Vec<f64> {
        let (physics, sites, mut ages) = (self.model.physics(), self.model.sites(), vec![0.0; self.readings()]);
        if !sites.is_series() && physics.span() == 0.0 {
            ages[atom.response.rows()].fill((physics.time - atom.delay).max(0.0));
            return ages;
        }
        let (age_at, source) = (physics.age_at(), physics.grid.position(atom.at));
        for reading in atom.response.rows() {
            let since = sites.time(reading).map_or(physics.time, |time| time - physics.release.time) - atom.delay;
            let lasts = physics.span() > 0.0;
            ages[reading] =
                if lasts { age_at(distance(sites.position(reading), source), since) } else { since.max(0.0) };
        }
        ages
    }

    /// Returns how the readings respond to these `fields`.
    pub fn loadings(&self, fields: Fields) -> Loadings {
        let (physics, values) = (self.model.physics(), &self.likelihood.observed.values);
        let largest = || {
            let top = vector::largest(values);
            values.iter().rposition(|value| value.abs() == top).unwrap_or(0)
        };
        let first_delay = self.atoms.iter().map(|atom| atom.delay).reduce(f64::min).unwrap_or(0.0);
        Loadings {
            sites: self.model.sites().clone(),
            timeline: self.model.timeline().cloned(),
            anchor: self.model.sites().position(*cached(&self.cache.largest_reading, largest)),
            flow: fields.iter().any(|(field, _)| field.term().is_of_the_flow()).then(|| self.flow_loadings()),
            first_release: physics.release.time + first_delay,
            last_reading: physics.last_time(),
            spreadings: if fields.has(Field::Halo) { self.spreadings().clone() } else { Arc::default() },
        }
    }

    /// Each other spreading takes another operator.
    fn spreadings(&self) -> &Arc<Vec<Vec<f64>>> {
        let change = |&factor: &f64| {
            let physics = self.model.physics().with_spreading_times(factor);
            self.model.charge_setup(&physics);
            physics.check_work().ok().map(|()| self.change_under(&self.model.with_physics(physics)))
        };
        cached(&self.cache.spreadings, || Arc::new(self.model.map(&SPREADINGS, change).into_iter().flatten().collect()))
    }

    pub fn flow_loadings(&self) -> Arc<FlowLoadings> {
        // The slopes are kept with the sources, and this only adds them up.
        self.model.kept(&self.cache.flow_loadings, 0.0, || Arc::new(self.new_flow_loadings()))
    }

    fn new_flow_loadings(&self) -> FlowLoadings {
        let physics = self.model.physics();
        let zeros = vec![0.0; self.readings()];
        let (mut slopes, mut ages, mut total) = ([zeros.clone(), zeros.clone()], zeros.clone(), zeros);
        for atom in &self.atoms {
            for (axis, slopes) in slopes.iter_mut().enumerate() {
                self.slope(atom, axis).add_to(slopes, atom.amplitude / physics.grid.step()[axis]);
            }
            // A reading's age is the mean over the sources, weighted by what each leaves there.
            let own = self.ages(atom);
            for (reading, value) in atom.response.entries() {
                ages[reading] += (atom.amplitude * value).abs() * own[reading];
                total[reading] += (atom.amplitude * value).abs();
            }
        }
        ages.iter_mut().zip(total).for_each(|(age, total)| *age = vector::ratio(*age, total));
        FlowLoadings { slopes, ages }
    }
}
