//! A job in a Web Worker. `web/site/jobs.js` keeps the workers, and `web/site/worker.js` is what each runs.
//!
//! Page and worker are instances of one compiled module, so a function has the same index in both. The page
//! sends two such indices with the input: of the work, and of the [`serve`] that is made for its types.

use std::marker::PhantomData;
use std::sync::LazyLock;

use wasm_bindgen::prelude::*;

use super::message::{decode, encode};
use super::terms::{Cargo, Priority, Wake};
use backdrift_core::base::cancel::{OWNER, Owner};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::operator_cache::OperatorCache;

#[wasm_bindgen(raw_module = "./jobs.js")]
extern "C" {
    type Job;

    #[wasm_bindgen(constructor)]
    fn new(serve: usize, work: usize, input: &[u8], wake: &Closure<dyn Fn()>) -> Job;
    #[wasm_bindgen(method, js_name = nextEvent)]
    fn next_event(this: &Job) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn outcome(this: &Job) -> Option<Vec<u8>>;
    #[wasm_bindgen(method, getter)]
    fn failure(this: &Job) -> Option<String>;
    #[wasm_bindgen(method, getter)]
    fn progress(this: &Job) -> f64;
    #[wasm_bindgen(method, js_name = wrapUp)]
    fn wrap_up(this: &Job);
    #[wasm_bindgen(method)]
    fn cancel(this: &Job);
}

#[wasm_bindgen(raw_module = "./owner.js")]
extern "C" {
    fn input() -> Vec<u8>;
    fn send(event: &[u8]);
    fn advance(share: f64);
    fn end(outcome: &[u8]);
    fn blame(cause: &str);
    fn check();
    #[wasm_bindgen(js_name = isWrappingUp)]
    fn is_wrapping_up() -> bool;
}

/// The cache of this worker, which outlasts its jobs. The page never uses its own.
static OPERATORS: LazyLock<OperatorCache> = LazyLock::new(OperatorCache::default);

/// Prepares a worker, and gives it the table of functions.
#[wasm_bindgen(js_name = startWorker)]
pub fn start_worker() -> JsValue {
    crate::page_files::mount();
    _ = OWNER.set(Owner { check, is_wrapping_up });
    std::panic::set_hook(Box::new(|panic| blame(panic.payload_as_str().unwrap_or("unknown cause"))));
    wasm_bindgen::function_table()
}

#[expect(improper_ctypes_definitions, reason = "in WebAssembly every pointer to a function is an index")]
extern "C" fn serve<I: Cargo, E: Cargo, T: Cargo>(work: fn(I, &Outbox<E>) -> Result<T>) {
    let input = decode(&input());
    let outcome = work(input, &Outbox { cancel: Cancel::default(), operators: OPERATORS.clone(), events: PhantomData });
    end(&encode(&outcome));
}

pub struct Outbox<E> {
    pub cancel: Cancel,
    pub operators: OperatorCache,
    events: PhantomData<fn(E)>,
}

impl<E: Cargo> Outbox<E> {
    pub fn send(&self, event: E) {
        send(&encode(&event));
    }

    /// Adds a share of the whole to the progress.
    pub fn advance(&self, share: f64) {
        advance(share);
    }
}

pub struct Runner<E, T> {
    job: Job,
    _wake: Closure<dyn Fn()>,
    cargo: PhantomData<(E, T)>,
}

impl<E: Cargo, T: Cargo> Runner<E, T> {
    /// Each job has a worker to itself, so none waits for another.
    pub fn start<I: Cargo>(
        _: &OperatorCache,
        _: &str,
        _: Priority,
        wake: &Wake,
        input: I,
        work: fn(I, &Outbox<E>) -> Result<T>,
    ) -> Self {
        let wake = wake.clone();
        let wake = Closure::new(move || wake());
        let job = Job::new(serve::<I, E, T> as *const () as usize, work as usize, &encode(&input), &wake);
        Self { job, _wake: wake, cargo: PhantomData }
    }

    pub fn poll(&self, mut handle: impl FnMut(E)) -> Option<Result<T>> {
        while let Some(event) = self.job.next_event() {
            handle(decode(&event));
        }
        let failure = self.job.failure().map(|cause| Err(Error::failure(cause)));
        failure.or_else(|| Some(decode(&self.job.outcome()?)))
    }

    pub fn wrap_up(&self) {
        self.job.wrap_up();
    }

    pub fn progress(&self) -> f64 {
        self.job.progress()
    }
}

impl<E, T> Drop for Runner<E, T> {
    fn drop(&mut self) {
        self.job.cancel();
    }
}
