//! What a result was made from: version, settings, factor sets, and a hash of each input.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::diagnose::{Error, Result};
use crate::read::locate;

/// Rises only when a field changes its meaning.
const FORMAT: u32 = 1;

#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    command: &'static str,
    settings: Value,
    factors: Vec<String>,
    /// Each file under a name that does not depend on where it lies.
    inputs: Vec<(String, PathBuf)>,
    /// Hashing waits until a result is stored with its provenance.
    record: Arc<OnceLock<Result<Value>>>,
    /// The inputs that were hashed already, for results that are stored together.
    hashed: Arc<Mutex<BTreeMap<(String, PathBuf), Value>>>,
}

impl Provenance {
    pub(crate) fn new(command: &'static str, settings: Value) -> Self {
        Self {
            command,
            settings,
            factors: Vec::new(),
            inputs: Vec::new(),
            record: Arc::default(),
            hashed: Arc::default(),
        }
    }

    /// Files are named from `folder`, or by their own name if they lie elsewhere.
    pub(crate) fn with_inputs<'a>(mut self, folder: &Path, files: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let plain = |path: &Path| -> PathBuf {
            path.components().filter(|part| *part != std::path::Component::CurDir).collect()
        };
        let folder = plain(folder);
        for file in files {
            let inside = plain(file)
                .strip_prefix(&folder)
                .ok()
                .filter(|below| below.is_relative() && below.file_name().is_some())
                .map(Path::to_owned);
            let name = inside.unwrap_or_else(|| file.file_name().unwrap_or_default().into());
            self.inputs
                .push((name.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"), file.clone()));
        }
        self
    }

    /// Each factor set by its name, with its file unless it is built in.
    pub(crate) fn with_factors<'a>(mut self, sets: impl Iterator<Item = (&'a String, &'a Option<PathBuf>)>) -> Self {
        for (name, file) in sets {
            self.factors.push(name.clone());
            self.inputs.extend(file.clone().map(|file| (name.clone(), file)));
        }
        self
    }

    pub(crate) fn with_setting(mut self, name: &str, value: Value) -> Self {
        self.settings[name] = value;
        self
    }

    pub(crate) fn with_settings(self, fields: Map<String, Value>) -> Self {
        fields.into_iter().fold(self, |provenance, (name, value)| provenance.with_setting(&name, value))
    }

    /// One for several results, with all their inputs and factor sets. From then on they hash each input once for all.
    pub(crate) fn of_all<'a>(command: &'static str, settings: Value, all: impl Iterator<Item = &'a mut Self>) -> Self {
        let mut whole = Self::new(command, settings);
        for one in all {
            whole
                .inputs
                .extend(Vec::from_iter(one.inputs.iter().filter(|input| !whole.inputs.contains(input)).cloned()));
            whole
                .factors
                .extend(Vec::from_iter(one.factors.iter().filter(|set| !whole.factors.contains(set)).cloned()));
            one.hashed = whole.hashed.clone();
        }
        whole
    }

    pub(crate) fn command(&self) -> &str {
        self.command
    }

    pub(crate) fn settings(&self) -> &Value {
        &self.settings
    }

    /// Refuses to write a result over something that it was made from.
    pub(crate) fn protect(&self, path: &Path) -> Result<()> {
        let Ok(target) = path.canonicalize() else { return Ok(()) };
        let is_input = self.inputs.iter().any(|(_, input)| input.canonicalize().is_ok_and(|input| input == target));
        if is_input {
            Err(Error::usage("bad_request", "is an input of this run")
                .in_file(path.display())
                .remedy("write the result to another file"))
        } else {
            Ok(())
        }
    }

    /// The same for all that a folder holds under some names, in lower case and without their endings.
    pub(crate) fn protect_named(&self, folder: &Path, names: &[&str]) -> Result<()> {
        let Ok(folder) = folder.canonicalize() else { return Ok(()) };
        for input in self.inputs.iter().filter_map(|(_, input)| input.canonicalize().ok()) {
            let entry = input.ancestors().find(|above| above.parent() == Some(&folder));
            let stem = |entry: &Path| Some(entry.file_stem()?.to_string_lossy().to_lowercase());
            if entry
                .and_then(|entry| locate::table_name(entry).or(stem(entry)))
                .is_some_and(|name| names.contains(&name.as_str()))
            {
                self.protect(&input)?;
            }
        }
        Ok(())
    }

    pub(crate) fn record(&self) -> Result<&Value> {
        if self.record.get().is_none() {
            let inputs: Result<Vec<Value>> = self.inputs.par_iter().map(|input| self.hash(input)).collect();
            let record = inputs.map(|inputs| {
                json!({ "format": FORMAT, "version": env!("CARGO_PKG_VERSION"), "command": self.command, "settings": self.settings, "factors": self.factors, "inputs": inputs })
            });
            self.record.get_or_init(|| record);
        }
        self.record.get().expect("it was just set").as_ref().map_err(Clone::clone)
    }

    fn hash(&self, input: &(String, PathBuf)) -> Result<Value> {
        let known = || self.hashed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(hash) = known().get(input) {
            return Ok(hash.clone());
        }
        let hash = hashed(&input.0, &input.1)?;
        known().insert(input.clone(), hash.clone());
        Ok(hash)
    }

    pub(crate) fn manifest(&self) -> Result<String> {
        Ok(format!("{:#}\n", self.record()?))
    }

    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        self.protect(path)?;
        let manifest = self.manifest()?;
        super::replace_file(path, |file| file.write_all(manifest.as_bytes()))
    }

    /// The record as names and values, for a sheet or a page.
    pub(crate) fn lines(&self) -> Result<Vec<[String; 2]>> {
        self.record().map(Self::lines_of)
    }

    /// The same of a record that was stored.
    pub(crate) fn lines_of(record: &Value) -> Vec<[String; 2]> {
        let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let shown = |value: &Value| {
            value
                .as_array()
                .map_or_else(|| plain(value), |items| items.iter().map(plain).collect::<Vec<_>>().join(", "))
        };
        let settings = record["settings"].as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value));
        let named = ["version", "command", "factors"].into_iter().map(|name| (name, &record[name])).chain(settings);
        let mut lines: Vec<[String; 2]> = named
            .map(|(name, value)| [name.to_owned(), shown(value)])
            .filter(|[_, value]| !["", "null", "{}"].contains(&value.as_str()))
            .collect();
        let inputs = record["inputs"].as_array().into_iter().flatten();
        lines.extend(inputs.map(|input| [plain(&input["file"]), format!("BLAKE3 {}", plain(&input["blake3"]))]));
        lines
    }
}

fn hashed(name: &str, path: &Path) -> Result<Value> {
    let mut hasher = blake3::Hasher::new();
    File::open(path)
        .and_then(|file| hasher.update_reader(file).map(drop))
        .map_err(|cause| Error::unreadable(path, cause))?;
    Ok(json!({ "file": name, "bytes": hasher.count(), "blake3": hasher.finalize().to_hex().as_str() }))
}
