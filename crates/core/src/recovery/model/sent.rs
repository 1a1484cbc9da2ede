//! A model crosses to another program as its description. The operator is made only where it is applied, which a
//! page never does.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::{Known, Model, Setup, Shared};
use crate::base::wire::{Line, Wire};
use crate::base::{Cancel, cached};
use crate::scenario::Background;
use crate::transport::{Physics, Sites};

/// A result has the model as given, as fitted and as remedied.
const REMEMBERED: usize = 3;

thread_local! {
    /// The operators that were last sent from here, so that one which comes back is not made again.
    static SENT: RefCell<VecDeque<Arc<Shared>>> = RefCell::default();
}

#[derive(PartialEq, Wire)]
pub(super) struct Description {
    physics: Physics,
    sites: Arc<Sites>,
    background: Background,
    is_for_sketches: bool,
    places: usize,
}

#[expect(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum LazySetup {
    Made(Setup),
    Described(Box<Description>, OnceLock<Box<Setup>>),
}

impl std::ops::Deref for LazySetup {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        match self {
            Self::Made(setup) => setup,
            Self::Described(own, setup) => cached::<Box<Setup>>(setup, || {
                let (physics, sites) = (own.physics.clone(), own.sites.clone());
                Box::new(Setup::new(physics, sites, own.background, own.is_for_sketches, &Cancel::default()))
            }),
        }
    }
}

impl LazySetup {
    /// What can be told without an operator.
    pub fn outline(&self) -> (&Physics, &Arc<Sites>, Background) {
        match self {
            Self::Made(own) => (&own.physics, &own.sites, own.background),
            Self::Described(own, _) => (&own.physics, &own.sites, own.background),
        }
    }

    pub fn places(&self) -> usize {
        match self {
            Self::Made(own) => own.campaign.places(),
            Self::Described(own, _) => own.places,
        }
    }

    fn description(&self) -> Description {
        let (physics, sites, background) = self.outline();
        let is_for_sketches = match self {
            Self::Made(own) => own.is_for_sketches,
            Self::Described(own, _) => own.is_for_sketches,
        };
        Description {
            physics: physics.clone(),
            sites: sites.clone(),
            background,
            is_for_sketches,
            places: self.places(),
        }
    }

    fn is_made(&self) -> bool {
        !matches!(self, Self::Described(_, setup) if setup.get().is_none())
    }
}

impl Wire for Model {
    fn put(&self, line: &mut Line) {
        if self.shared.setup.is_made() {
            SENT.with_borrow_mut(|sent| {
                sent.retain(|other| !Arc::ptr_eq(other, &self.shared));
                sent.push_front(self.shared.clone());
                sent.truncate(REMEMBERED);
            });
        }
        line.put_shared(&self.shared, |line| line.put(&self.shared.setup.description()));
    }

    fn take(line: &mut Line) -> Self {
        let shared = line.take_shared(|line| {
            let wanted: Description = line.take();
            let known = SENT.with_borrow(|sent| sent.iter().find(|own| own.setup.description() == wanted).cloned());
            known.unwrap_or_else(|| {
                Arc::new(Shared {
                    setup: LazySetup::Described(Box::new(wanted), OnceLock::new()),
                    known: Known::default(),
                })
            })
        });
        Self { shared, cancel: Cancel::default(), spent: Arc::default() }
    }
}
