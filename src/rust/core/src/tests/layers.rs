//! The layout of the crate, read from the paths that its files name.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the bottom up. All other modules stand above these.
const LAYERS: [&str; 6] = ["error", "machine", "data", "numeric", "conditional", "method"];

/// For each module such as `data::table`, the full paths that its code names.
fn paths_by_module() -> BTreeMap<String, Vec<String>> {
    let mut sources = BTreeMap::new();
    read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut sources);
    sources.retain(|module, _| module != "lib" && !module.starts_with("tests"));
    sources.iter().map(|(module, code)| (module.clone(), paths_in(module, code))).collect()
}

fn read_folder(folder: &Path, prefix: &str, sources: &mut BTreeMap<String, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let module = format!("{prefix}{}", path.file_stem().unwrap().to_str().unwrap());
        if path.is_dir() {
            read_folder(&path, &format!("{module}::"), sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code: Vec<&str> = text.lines().flat_map(|line| line.split("//").next()).collect();
            sources.insert(module.trim_end_matches("::mod").to_owned(), code.join("\n"));
        }
    }
}

/// A macro's `$crate` paths are left out: they belong to the place where it is used.
fn paths_in(module: &str, code: &str) -> Vec<String> {
    let parent =
        module.rsplit_once("::").map_or(String::new(), |(parent, _)| format!("{parent}::"));
    let (mut paths, own) = (Vec::new(), format!("{module}::"));
    // The last of these finds what a `mod.rs` takes from the files of its folder.
    for (start, prefix) in [("crate::", ""), ("super::", &parent[..]), ("use ", &own[..])] {
        for (at, _) in code.match_indices(start).filter(|&(at, _)| !code[..at].ends_with('$')) {
            read_tree(&mut &code[at + start.len()..], prefix, &mut paths);
        }
    }
    paths
}

/// Reads a path such as `a::{b, c::d}` from the front of `rest`.
fn read_tree(rest: &mut &str, prefix: &str, paths: &mut Vec<String>) {
    let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(rest.len());
    let path = format!("{prefix}{}", &rest[..end]);
    *rest = &rest[end..];
    if !rest.starts_with('{') {
        return paths.push(path);
    }
    while !rest.starts_with('}') {
        *rest = rest[1..].trim_start();
        if !rest.starts_with('}') {
            read_tree(rest, &path, paths);
            *rest = &rest[rest.find([',', '}']).unwrap()..];
        }
    }
    *rest = &rest[1..];
}

/// The layer of a path. A name that `lib.rs` exports stands above all layers.
fn layer(path: &str) -> usize {
    LAYERS.iter().position(|&layer| path.split("::").next() == Some(layer)).unwrap_or(LAYERS.len())
}

#[test]
fn paths_are_read_from_trees_and_expressions() {
    let code = "use super::{a, b::{self, C},\n};\nlet x = crate::d::e(); $crate::f";
    assert_eq!(paths_in("top::own", code)[..4], ["d::e", "top::a", "top::b::self", "top::b::C"]);
}

#[test]
fn no_layer_uses_one_above_it() {
    for (module, paths) in paths_by_module() {
        let above: Vec<_> = paths.iter().filter(|path| layer(path) > layer(&module)).collect();
        assert!(above.is_empty(), "{module} uses {above:?}");
    }
}

#[test]
fn no_files_use_each_other_in_a_circle() {
    let paths = paths_by_module();
    let file_of = |path: &String| {
        paths.keys().rfind(|&module| path == module || path.starts_with(&format!("{module}::")))
    };
    let mut uses: BTreeMap<_, BTreeSet<_>> = paths
        .iter()
        .map(|(module, paths)| (module, paths.iter().flat_map(file_of).collect()))
        .collect();
    assert!(uses[&"fit".to_owned()].contains(&"method::cstep".to_owned()));
    let is_free = |uses: &BTreeMap<_, BTreeSet<_>>, module| {
        uses[module].iter().all(|&used| used == module || !uses.contains_key(used))
    };
    while let Some(&module) = uses.keys().find(|&&module| is_free(&uses, module)) {
        uses.remove(module);
    }
    assert!(uses.is_empty(), "these are in a circle, or use one: {:?}", uses.keys());
}

#[test]
fn the_method_holds_no_vector_code() {
    for (module, paths) in
        paths_by_module().iter().filter(|(module, _)| module.starts_with("method"))
    {
        let is_vector_code =
            |path: &&String| path.starts_with("machine::simd") && !path.ends_with("::Isa");
        assert_eq!(paths.iter().find(is_vector_code), None, "in {module}");
    }
}

#[test]
fn at_most_six_files_are_loose() {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap();
    assert!(entries.filter(|entry| entry.as_ref().unwrap().path().is_file()).count() <= 6);
}
