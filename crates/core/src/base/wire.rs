//! Values as bytes, between two copies of one program: a page and its Web Worker.
//!
//! Serde does not serve here. Its form of these types is the public one of presets and results, which leaves fields
//! out, and it would send a value again for every `Arc` that shares it. Both ends run the same code, so the bytes
//! have no version and are not checked: never read them from a file or a link.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use nalgebra::DMatrix;
use serde_json::{Map, Value};

/// A value that can be sent. Derive it.
pub trait Wire: Sized {
    fn put(&self, line: &mut Line);

    fn take(line: &mut Line) -> Self;

    /// Numbers do this in one pass.
    fn put_all(items: &[Self], line: &mut Line) {
        items.iter().for_each(|item| item.put(line));
    }

    fn take_all(count: usize, line: &mut Line) -> Vec<Self> {
        (0..count).map(|_| Self::take(line)).collect()
    }
}

/// One end of an exchange. Each end must decode all that the other encodes, in order, before it answers.
///
/// What an `Arc` holds crosses once, and comes back as the very `Arc` that was sent.
#[derive(Default)]
pub struct Line {
    bytes: Vec<u8>,
    taken: usize,
    shared: Vec<Arc<dyn Any + Send + Sync>>,
    /// Indices into `shared`, by address.
    known: HashMap<usize, usize>,
}

impl Line {
    pub fn encode(&mut self, value: &impl Wire) -> Vec<u8> {
        self.put(value);
        std::mem::take(&mut self.bytes)
    }

    pub fn decode<T: Wire>(&mut self, bytes: Vec<u8>) -> T {
        (self.bytes, self.taken) = (bytes, 0);
        let value = self.take();
        self.bytes = Vec::new();
        value
    }

    pub fn put<T: Wire>(&mut self, value: &T) {
        value.put(self);
    }

    pub fn take<T: Wire>(&mut self) -> T {
        T::take(self)
    }

    fn put_slice<T: Wire>(&mut self, items: &[T]) {
        self.put(&items.len());
        T::put_all(items, self);
    }

    fn take_bytes(&mut self, count: usize) -> &[u8] {
        self.taken += count;
        &self.bytes[self.taken - count..self.taken]
    }

    /// `put` writes the content, unless the other end has it.
    pub(crate) fn put_shared<T: Any + Send + Sync>(&mut self, value: &Arc<T>, put: impl FnOnce(&mut Self)) {
        let index = self.known.get(&Arc::as_ptr(value).addr()).copied();
        self.put(&index);
        if index.is_none() {
            put(self);
            self.share(value.clone());
        }
    }

    pub(crate) fn take_shared<T: Any + Send + Sync>(&mut self, take: impl FnOnce(&mut Self) -> Arc<T>) -> Arc<T> {
        if let Some(index) = self.take::<Option<usize>>() {
            return self.shared[index].clone().downcast().expect("both ends count shared values alike");
        }
        let value = take(self);
        self.share(value.clone());
        value
    }

    fn share(&mut self, value: Arc<dyn Any + Send + Sync>) {
        self.known.insert(Arc::as_ptr(&value).addr(), self.shared.len());
        self.shared.push(value);
    }
}

/// Implements [`Wire`] by two expressions.
macro_rules! wire {
    ($([$($generics:tt)*] $type:ty: |$own:pat_param, $line:pat_param| $put:expr, $take:expr;)*) => {$(
        impl<$($generics)*> $crate::base::wire::Wire for $type {
            #[inline]
            fn put(&self, $line: &mut $crate::base::wire::Line) {
                let $own = self;
                $put
            }

            #[inline]
            fn take($line: &mut $crate::base::wire::Line) -> Self {
                $take
            }
        }
    )*};
}
pub(crate) use wire;

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Wire for $type {
            #[inline]
            fn put(&self, line: &mut Line) {
                line.bytes.extend(self.to_le_bytes());
            }

            #[inline]
            fn take(line: &mut Line) -> Self {
                Self::from_le_bytes(line.take_bytes(size_of::<Self>()).as_chunks().0[0])
            }

            #[inline]
            fn put_all(items: &[Self], line: &mut Line) {
                line.bytes.extend(items.iter().flat_map(|item| item.to_le_bytes()));
            }

            #[inline]
            fn take_all(count: usize, line: &mut Line) -> Vec<Self> {
                let (chunks, _) = line.take_bytes(count * size_of::<Self>()).as_chunks();
                chunks.iter().map(|chunk| Self::from_le_bytes(*chunk)).collect()
            }
        }
    )*};
}

numbers!(u8, u16, u32, u64, usize, i32, i64, f32, f64);

/// The codes and labels that are written into the program. There are few, so each is leaked once.
fn literal(text: String) -> &'static str {
    static SEEN: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    let known = seen.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
    seen.insert(known);
    known
}

wire! {
    [] (): |(), _| (), ();
    [] bool: |own, line| line.put(&u8::from(*own)), line.take::<u8>() != 0;
    [] char: |own, line| line.put(&u32::from(*own)), char::from_u32(line.take()).unwrap_or_default();
    [] String: |own, line| line.put_slice(own.as_bytes()), String::from_utf8(line.take()).unwrap_or_default();
    [] &'static str: |own, line| line.put_slice(own.as_bytes()), literal(line.take());
    [] PathBuf: |own, line| line.put(&own.to_string_lossy().into_owned()), line.take::<String>().into();
    [] Duration: |own, line| line.put(&own.as_secs_f64()), Self::from_secs_f64(line.take());
    [] Value: |own, line| line.put(&own.to_string()), line.take::<String>().parse().unwrap_or_default();
    [] Map<String, Value>: |own, line| line.put(&Vec::from_iter(own.clone())), line.take::<Vec<_>>().into_iter().collect();
    [] DMatrix<f64>: |own, line| { line.put(&own.shape()); line.put_slice(own.as_slice()) },
        Self::from_vec(line.take(), line.take(), line.take());
    [T: Wire] Vec<T>: |own, line| line.put_slice(own), T::take_all(line.take(), line);
    [T: Wire, const N: usize] [T; N]: |own, line| T::put_all(own, line), std::array::from_fn(|_| line.take());
    [T: Wire] Box<T>: |own, line| line.put(&**own), Box::new(line.take());
    [T: Wire + Any + Send + Sync] Arc<T>: |own, line| line.put_shared(own, |line| line.put(&**own)),
        line.take_shared(|line| Arc::new(line.take()));
    [T: Wire] Option<T>: |own, line| { line.put(&own.is_some()); T::put_all(own.as_slice(), line) },
        line.take::<bool>().then(|| line.take());
    [T: Wire, E: Wire] Result<T, E>:
        |own, line| { line.put(&own.is_ok()); match own { Ok(value) => line.put(value), Err(error) => line.put(error) } },
        if line.take() { Ok(line.take()) } else { Err(line.take()) };
    [T: Wire] Range<T>: |own, line| { line.put(&own.start); line.put(&own.end) }, line.take()..line.take();
    [K: Wire + Ord, V: Wire] BTreeMap<K, V>:
        |own, line| { line.put(&own.len()); own.iter().for_each(|(key, value)| { line.put(key); line.put(value) }) },
        line.take::<Vec<_>>().into_iter().collect();
    [A: Wire, B: Wire] (A, B): |(a, b), line| { line.put(a); line.put(b) }, (line.take(), line.take());
    [A: Wire, B: Wire, C: Wire] (A, B, C): |(a, b, c), line| { line.put(a); line.put(b); line.put(c) },
        (line.take(), line.take(), line.take());
}
