//! The two precisions in which the kernels work.

use std::ops::{Add, Mul};

pub trait Real: Copy + Default + PartialEq + Add<Output = Self> + Mul<Output = Self> + Send + Sync + 'static {
    const IS_SINGLE: bool;

    fn of(value: f64) -> Self;

    fn widened(self) -> f64;

    /// `self + a·b`, in one instruction if the caller's target has it.
    fn add_product<const FUSED: bool>(self, a: Self, b: Self) -> Self;
}

macro_rules! real {
    ($type:ty) => {
        impl Real for $type {
            const IS_SINGLE: bool = size_of::<Self>() == 4;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widened(self) -> f64 {
                self.into()
            }

            // Without that instruction, `mul_add` is slow.
            #[inline(always)]
            fn add_product<const FUSED: bool>(self, a: Self, b: Self) -> Self {
                if FUSED { a.mul_add(b, self) } else { self + a * b }
            }
        }
    };
}

real!(f32);
real!(f64);
