//! What a finding is before it has words: a fact with typed fields, which can be said in any language.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::wording::{counted, listed, separated};

/// How much a [`Finding`](crate::Finding) matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// No estimate is made until it is mended.
    Error,
    /// An estimate is made, and may be off.
    Warning,
    /// Something was done that the reader should know of.
    Note,
}

impl Severity {
    /// `error`, `warning` or `note`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// The language of a report.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// `en`
    English,
    /// `ko`
    Korean,
}

impl Language {
    pub(crate) fn code(self) -> &'static str {
        self.pick("en", "ko")
    }

    pub(crate) fn pick<T>(self, english: T, korean: T) -> T {
        match self {
            Self::English => english,
            Self::Korean => korean,
        }
    }
}

/// How facts are put into words.
#[derive(Clone, Copy)]
pub(crate) struct Voice<'a> {
    pub(crate) language: Language,
    /// Files are named from here, so that a report is the same wherever its inventory lies.
    pub(crate) folder: &'a str,
}

impl Voice<'_> {
    pub(crate) const ENGLISH: Self = Self { language: Language::English, folder: "" };
    pub(crate) const KOREAN: Self = Self { language: Language::Korean, folder: "" };

    pub(crate) fn file(self, path: &str) -> &str {
        path.strip_prefix(self.folder).unwrap_or(path)
    }
}

pub(crate) trait Fact: Debug + Send + Sync + UnwindSafe + RefUnwindSafe + 'static {
    fn severity(&self) -> Severity;
    /// Whether a total is all but surely wrong, so that a strict run refuses it.
    fn is_grave(&self) -> bool;
    fn code(&self) -> &'static str;
    fn count(&self) -> usize;
    fn summary(&self, voice: Voice) -> String;
    fn help(&self) -> Option<String>;
}

/// A field of a fact. `style` is what follows `as` in its declaration: a count's noun, or a number's decimals.
pub(crate) trait Worded {
    fn worded(&self, voice: Voice, style: &str) -> String;
}

impl Worded for String {
    fn worded(&self, voice: Voice, style: &str) -> String {
        if style == "file" { voice.file(self) } else { self }.to_owned()
    }
}

impl Worded for &str {
    fn worded(&self, _: Voice, _: &str) -> String {
        (*self).to_owned()
    }
}

/// A year.
impl Worded for i32 {
    fn worded(&self, _: Voice, _: &str) -> String {
        self.to_string()
    }
}

impl Worded for f64 {
    fn worded(&self, _: Voice, decimals: &str) -> String {
        if decimals == "year" {
            return format!("{self:.1}");
        }
        decimals.parse().map_or_else(|_| self.to_string(), |decimals| separated(*self, decimals))
    }
}

impl Worded for usize {
    fn worded(&self, voice: Voice, noun: &str) -> String {
        let number = separated(*self as f64, 0);
        if noun.is_empty() {
            return number;
        }
        if voice.language == Language::English {
            return counted(*self, noun);
        }
        let (thing, counter) = match noun.rsplit(' ').next().unwrap_or(noun) {
            "plot" => ("표본점", "개"),
            "cluster" => ("집락", "개"),
            "visit" => ("조사", "건"),
            "tree" | "shrub" => ("나무", "본"),
            "stratum" => ("층", "개"),
            "region" => ("지역", "곳"),
            "district" | "map" => ("구역", "곳"),
            "file" | "workbook" => ("파일", "개"),
            "row" => ("행", "개"),
            "sample" => ("시료", "개"),
            _ => ("기록", "건"),
        };
        format!("{thing} {number}{counter}")
    }
}

impl<T: Worded> Worded for Vec<T> {
    fn worded(&self, voice: Voice, style: &str) -> String {
        listed(self.iter().map(|item| item.worded(voice, style)))
    }
}

/// Nothing, for `None`.
impl<T: Worded> Worded for Option<T> {
    fn worded(&self, voice: Voice, style: &str) -> String {
        self.as_ref().map_or_else(String::new, |inner| inner.worded(voice, style))
    }
}

/// A fixed phrase, in English and in Korean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Phrase(pub(crate) &'static str, pub(crate) &'static str);

impl Worded for Phrase {
    fn worded(&self, voice: Voice, _: &str) -> String {
        voice.language.pick(self.0, self.1).to_owned()
    }
}

/// Declares parts of a sentence: a struct each, with its English and its Korean.
macro_rules! phrases {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty $(as $style:literal)?),* $(,)? }
        $english:literal $korean:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone)]
        pub(crate) struct $name {
            $(pub(crate) $field: $type,)*
        }

        impl $crate::diagnose::fact::Worded for $name {
            #[allow(unused_variables)]
            fn worded(&self, voice: $crate::diagnose::fact::Voice, _: &str) -> String {
                $(let $field = $crate::diagnose::fact::Worded::worded(&self.$field, voice, concat!($($style)?));)*
                voice.language.pick(format!($english), format!($korean))
            }
        }
    )*};
}

/// Declares facts: the fields, `Note`, `Warning` or `Grave`, the code, the count, the English, the Korean, and
/// perhaps a remedy. The compiler checks that the texts name only fields that there are.
macro_rules! facts {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty $(as $style:literal)?),* $(,)? }
        $weight:ident $code:literal ($count:expr) $english:literal $korean:literal $(help $help:literal)?;)*) => {$(
        $crate::diagnose::fact::phrases! {
            $(#[$doc])* $name { $($field: $type $(as $style)?),* } $english $korean;
        }

        #[allow(unused_variables)]
        impl $crate::diagnose::fact::Fact for $name {
            fn severity(&self) -> $crate::diagnose::fact::Severity {
                facts!(@severity $weight)
            }

            fn is_grave(&self) -> bool {
                stringify!($weight) == "Grave"
            }

            fn code(&self) -> &'static str {
                $code
            }

            fn count(&self) -> usize {
                let Self { $($field),* } = self;
                $count
            }

            fn summary(&self, voice: $crate::diagnose::fact::Voice) -> String {
                $crate::diagnose::fact::Worded::worded(self, voice, "")
            }

            fn help(&self) -> Option<String> {
                let voice = $crate::diagnose::fact::Voice::ENGLISH;
                $(let $field = $crate::diagnose::fact::Worded::worded(&self.$field, voice, concat!($($style)?));)*
                [$(format!($help))?].into_iter().next()
            }
        }
    )*};
    (@severity Grave) => { $crate::diagnose::fact::Severity::Warning };
    (@severity $severity:ident) => { $crate::diagnose::fact::Severity::$severity };
}

pub(super) use {facts, phrases};
