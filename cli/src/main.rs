//! The `nfi` command.

fn main() -> std::process::ExitCode {
    nfi_cli::main(std::env::args_os()).into()
}
