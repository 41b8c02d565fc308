//! The `nfi` command: flags in, one call to the engine, results out.

mod args;
mod commands;
mod deliver;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod memory;
mod messages;
mod progress;
mod terminal;

use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;

/// The last panic's message. A decoder's panic on a damaged file becomes an ordinary error in the
/// engine, so a panic is shown only if it gets this far.
static PANIC: Mutex<String> = Mutex::new(String::new());

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    memory::keep_freed_buffers();
    let cli = args::Cli::parse();
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut message) = PANIC.lock() {
            *message = panic.to_string();
        }
    }));
    match std::panic::catch_unwind(|| commands::run(cli)) {
        Ok(Ok(code)) => code,
        Ok(Err(failure)) => failure.report(),
        Err(_) => {
            messages::say(&format!(
                "error: this is a bug in nfi: {}",
                PANIC.lock().map(|message| message.clone()).unwrap_or_default()
            ));
            ExitCode::from(101)
        }
    }
}
