//! The `backdrift` program.

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    backdrift::main()
}

/// A search makes and drops thousands of columns, and glibc hands their memory back to the kernel each time. That takes
/// a fifth of a small solve. Once it has freed a large block, it keeps up to twice that much instead: see the dynamic
/// thresholds in mallopt(3). The block is never written to, so it costs nothing.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}
