//! Jobs end when they should, and only then.

use std::sync::Arc;

use super::*;
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::Run;
use backdrift_core::scenario::Experiment;
use backdrift_io::preset;

fn wake() -> Wake {
    Arc::new(|| ())
}

fn wait<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    loop {
        if let Some(outcome) = poll() {
            return outcome;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}

fn settle(solver: &mut LiveSolver, experiment: &Experiment, in_gesture: bool) {
    wait(|| {
        solver.follow(experiment, in_gesture, &wake());
        solver.busy_for().is_none().then_some(())
    });
}

#[test]
fn a_panic_ends_its_job_with_a_message() {
    for priority in [Priority::Interactive, Priority::Background] {
        let mut task = Some(Task::<()>::spawn("test", priority, &wake(), (), |(), _| panic!("broken on purpose")));
        assert!(wait(|| Task::finish(&mut task)).unwrap_err().to_string().contains("broken on purpose"));
    }
}

#[test]
fn dropping_a_job_ends_it_whether_it_computes_or_waits_on_a_full_channel() {
    for sends in [false, true] {
        let (alive, ended) = crossbeam_channel::bounded::<()>(0);
        let job = Job::on_thread("test", &wake(), move |outbox| -> Result<()> {
            let _alive = alive;
            loop {
                if sends { outbox.send(()) } else { outbox.cancel.check() }
            }
        });
        drop(job);
        assert!(ended.recv().is_err());
    }
}

#[test]
fn the_live_solver_streams_every_stage_and_ends_where_the_command_line_does() {
    let (mut solver, experiment) =
        (LiveSolver::default(), Experiment::from(preset::built_in("four-releases").unwrap()));
    // This solve is stale at once.
    solver.follow(&experiment.edited(|scenario| scenario.time.end = 0.5), false, &wake());
    settle(&mut solver, &experiment, false);
    let (recording, expected) =
        (solver.recording.as_ref().unwrap(), Run::solve(&experiment, &Cancel::default()).unwrap());
    assert_eq!(solver.settled().unwrap().recovery.sources, expected.recovery.sources);
    assert_eq!(recording.frames.iter().filter(|frame| frame.found.is_none()).count(), expected.summary().iterations);
    assert!(recording.frames.iter().any(|frame| backdrift_report::search::caption(frame).contains("sliding")));
}

#[test]
fn a_drag_takes_a_short_cut_to_the_same_sources_and_is_solved_in_full_when_it_ends() {
    let (mut solver, start) = (LiveSolver::default(), Experiment::from(preset::built_in("four-releases").unwrap()));
    settle(&mut solver, &start, false);
    let moved = start.edited(|scenario| scenario.sources[0].position[0] += 0.01);
    settle(&mut solver, &moved, true);
    assert!(solver.settled().is_none());
    let hurried = solver.recording.as_ref().unwrap().run.clone().unwrap();
    settle(&mut solver, &moved, false);
    let full = solver.settled().unwrap();
    assert!(hurried.summary().iterations < full.summary().iterations);
    assert_eq!(hurried.recovery.sources.len(), full.recovery.sources.len());
    for (quick, exact) in hurried.recovery.sources.iter().zip(&full.recovery.sources) {
        assert!(
            backdrift_core::base::distance(quick.position, exact.position)
                < 0.3 * exact.ellipse().unwrap().largest_sd()
        );
    }
}

#[test]
fn a_refused_solve_keeps_the_last_result_and_marks_it_stale() {
    let (mut solver, good) = (LiveSolver::default(), Experiment::from(preset::built_in("paper-case-1").unwrap()));
    settle(&mut solver, &good, false);
    settle(&mut solver, &good.edited(|scenario| scenario.solver.s = Some(5.0)), false);
    assert!(solver.error.as_ref().unwrap().is_unsafe_steps() && solver.looks_stale() && solver.settled().is_none());
    assert_eq!(solver.recording.unwrap().experiment, good);
}
