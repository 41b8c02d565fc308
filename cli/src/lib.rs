//! The `nfi` command: flags in, one call to the engine, results out.
//!
//! This library is for the command and its bindings alone, and promises nothing. Programs use `nfi_engine`.

#![doc(hidden)]

mod args;
mod commands;
mod deliver;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod memory;
mod messages;
mod progress;
mod terminal;

use std::ffi::OsString;
use std::sync::Mutex;

use clap::Parser;
pub use commands::Answer;
pub use messages::{Failure, finding_as_json};
use nfi_engine::Tables;

/// The last panic's message. A decoder's panic on a damaged file becomes an ordinary error in the
/// engine, so a panic is shown only if it gets this far.
static PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs a command for a binding, on `tables` in place of its folder. Writes its files, and prints nothing.
pub fn ask(arguments: Vec<String>, tables: Option<Tables>) -> Result<Answer, Failure> {
    let cli = args::Cli::try_parse_from(arguments).map_err(|error| {
        let text = error.to_string();
        Failure::Usage(text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned())
    })?;
    // A pool of its own, since the global one does not survive a fork.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build();
    let delivery = cli.command.delivery()?;
    threads.map_err(Failure::threads)?.install(|| commands::answer(cli.command, tables.as_ref(), delivery.as_ref()))
}

fn run(cli: args::Cli) -> Result<u8, Failure> {
    // The main thread is one of the pool's, so that one thread means one.
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).use_current_thread();
    threads.build_global().map_err(Failure::threads)?;
    // A binding can hold a yearbook's tables, and the command cannot.
    if let args::Command::Yearbook(args::Yearbook { output: None, print_plan: false, .. }) = cli.command {
        return Err(Failure::Usage("a yearbook needs -o with a folder or an .xlsx file, or --print-plan".to_owned()));
    }
    let delivery = cli.command.delivery()?;
    let answer = commands::answer(cli.command, None, delivery.as_ref())?;
    if let Some(text) = &answer.text {
        deliver::print(|out| out.write_all(text.as_bytes()))?;
    }
    if let Some((delivery, results)) = delivery.zip(answer.results.as_ref()) {
        delivery.show(results, || answer.for_people(), cli.messages)?;
    }
    messages::tell(&answer.findings, answer.farewell.as_deref(), answer.is_import, cli.messages);
    match answer.objection() {
        Some(objection) => Err(Failure::Revised(objection.to_owned())),
        None => Ok(answer.has_errors.into()),
    }
}

/// Gives the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    memory::keep_freed_buffers();
    let cli = args::Cli::parse_from(arguments);
    let style = cli.messages;
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut message) = PANIC.lock() {
            *message = panic.to_string();
        }
    }));
    match std::panic::catch_unwind(|| run(cli)) {
        Ok(Ok(code)) => code,
        Ok(Err(failure)) => failure.report(style),
        Err(_) => {
            messages::say(&format!(
                "error: this is a bug in nfi: {}",
                PANIC.lock().map(|message| message.clone()).unwrap_or_default()
            ));
            101
        }
    }
}
