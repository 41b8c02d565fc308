//! A progress bar on standard error, for long runs on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// A run shorter than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub(crate) struct Bar(ProgressBar);

impl Bar {
    /// The bar is gone before anything else is printed.
    pub(crate) fn during<T>(activity: &'static str, work: impl FnOnce(&Self) -> T) -> T {
        let style = ProgressStyle::with_template("{prefix} {bar:40} {percent:>3}%  {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = Self(ProgressBar::no_length().with_style(style).with_prefix(activity));
        let result = work(&bar);
        if bar.0.length().is_some() {
            bar.0.finish_and_clear();
        }
        result
    }

    pub(crate) fn listener(&self) -> impl Fn(u64, u64) + Send + Sync + 'static {
        let (bar, start, is_hidden) = (self.0.clone(), Instant::now(), self.0.is_hidden());
        move |done, total| {
            if !is_hidden && start.elapsed() > PATIENCE {
                if bar.length() != Some(total) {
                    bar.set_length(total);
                }
                bar.set_position(done.max(bar.position()));
            }
        }
    }
}
