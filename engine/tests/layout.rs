//! The source imports one way only: folders in the order of `lib.rs`, and no files in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const MOST_FILES: usize = 12;

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// Each file's code by its module, less comments and unit tests.
fn read(folder: &Path, module: &Name, sources: &mut BTreeMap<Name, String>) {
    let paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(paths.iter().filter(|path| path.is_file()).count() <= MOST_FILES, "{} is crowded", folder.display());
    for path in paths {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own: Name = module.iter().cloned().chain((!["mod", "lib"].contains(&stem)).then(|| stem.into())).collect();
        if path.is_dir() {
            read(&path, &own, sources);
        } else {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.split("#[cfg(test)]").next().unwrap().lines();
            sources.insert(own, lines.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join(" "));
        }
    }
}

/// Adds each path of a tree such as `a::{b, c::D}`, and gives the text after it.
fn expand<'a>(text: &'a str, mut start: Name, paths: &mut Vec<Name>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest =
                expand(rest, start.clone(), paths).trim_start_matches(|c| c != ',' && c != '}').trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    match word {
        "crate" => start.clear(),
        "super" => drop(start.pop()),
        "self" => {}
        _ => start.push(word.to_owned()),
    }
    if let Some(rest) = rest.strip_prefix("::") {
        return expand(rest, start, paths);
    }
    paths.push(start);
    rest
}

fn paths(module: &Name, code: &str, openings: &[&str]) -> Vec<Name> {
    let mut paths = Vec::new();
    for (at, opening) in openings.iter().flat_map(|opening| code.match_indices(opening)) {
        if !code[..at].ends_with("::") && !code[..at].ends_with("(in ") {
            expand(&code[at + if opening == "use " { 4 } else { 0 }..], module.clone(), &mut paths);
        }
    }
    paths
}

/// Between the children of each module, who imports whom. What a `mod.rs` passes on counts as its origin's.
fn imports(sources: &BTreeMap<Name, String>) -> BTreeSet<(Name, Name)> {
    let mut edges = BTreeSet::new();
    for (module, code) in sources {
        for path in paths(module, code, &["crate::", "super::"]) {
            let shared = module.iter().zip(&path).take_while(|(a, b)| a == b).count();
            let (Some(_), Some(item)) = (module.get(shared), path.get(shared)) else { continue };
            let parent = module[..shared].to_vec();
            let passed_on = paths(&parent, sources.get(&parent).map_or("", String::as_str), &["use "]);
            let origin = passed_on.into_iter().find(|own| own.last() == Some(item) && own.starts_with(&parent));
            let target = origin.filter(|_| !sources.contains_key(&path[..=shared])).unwrap_or(path);
            edges.insert((module[..=shared].to_vec(), target[..=shared].to_vec()));
        }
    }
    edges.retain(|(from, to)| from != to);
    edges
}

/// What is left after taking away every import of something that itself imports nothing.
fn circles(mut edges: BTreeSet<(Name, Name)>) -> BTreeSet<(Name, Name)> {
    loop {
        let (importers, before): (BTreeSet<Name>, _) =
            (edges.iter().map(|(from, _)| from.clone()).collect(), edges.len());
        edges.retain(|(_, to)| importers.contains(to));
        if edges.len() == before {
            return edges;
        }
    }
}

#[test]
fn imports_go_one_way() {
    for folder in ["src", "../cli/src"] {
        let mut sources = BTreeMap::new();
        read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &Vec::new(), &mut sources);
        let edges = imports(&sources);
        assert!(edges.len() > 10);
        let declared = |name: &Name| {
            [";", " {"].iter().find_map(|end| sources[&Vec::new()].find(&format!("mod {}{end}", name[0])))
        };
        for (from, to) in edges.iter().filter(|(from, _)| folder == "src" && from.len() == 1) {
            assert!(declared(to) < declared(from), "{} imports {}, which comes after it", from[0], to[0]);
        }
        assert_eq!(circles(edges), BTreeSet::new());
    }
}

#[test]
fn a_circle_through_a_mod_file_is_found() {
    let files =
        [("a", "pub use one::One;"), ("a/one", "use super::two::{self, Two};"), ("a/two", "fn f(_: super::One) {}")];
    let sources = files.map(|(name, code)| (name.split('/').map(str::to_owned).collect(), code.to_owned()));
    assert_eq!(circles(imports(&sources.into())).len(), 2);
}
