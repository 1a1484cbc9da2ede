//! The `backdrift` program.

fn main() -> std::process::ExitCode {
    backdrift::main()
}
