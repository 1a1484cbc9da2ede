use std::fs;
use std::path::{Path, PathBuf};

use super::find;

/// Returns the root files of the libraries of the workspace.
fn libraries() -> Vec<PathBuf> {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap();
    let inner = fs::read_dir(top.join("crates")).unwrap().map(|entry| entry.unwrap().path());
    let others = ["", "python", "xtask", "xtask/circles"].map(|folder| top.join(folder));
    inner
        .chain(others)
        .filter(|folder| folder.join("Cargo.toml").exists())
        .map(|folder| folder.join("src/lib.rs"))
        .collect()
}

#[test]
fn no_crate_of_the_workspace_has_a_circle() {
    let mut faults = String::new();
    for library in libraries() {
        for circle in find(&library).unwrap() {
            faults += &format!("{} has {circle}", library.display());
        }
    }
    assert!(faults.is_empty(), "Move what both modules need into one of them, or into a third.\n{faults}");
}

/// Describes the circles of a crate that has these files.
fn circles_in(files: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    find(&folder.path().join("lib.rs")).unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn two_files_that_import_each_other_are_a_circle() {
    let found = circles_in(&[
        ("lib.rs", "mod farm;"),
        ("farm/mod.rs", "mod egg; mod hen;"),
        ("farm/egg.rs", "use super::hen::Hen; pub struct Egg(Hen);"),
        ("farm/hen.rs", "use crate::farm::{egg::{self, Egg as Laid}}; pub struct Hen;"),
    ]);
    assert_eq!(found, "a circle in crate::farm\n  egg uses hen: Hen\n  hen uses egg: Egg, egg\n");
}

#[test]
fn a_circle_is_followed_through_re_exports_inner_modules_and_macros() {
    let text = "
        pub use a::A;
        pub use b::*;
        mod a { pub struct A(crate::B); }
        mod b { pub struct B; mod inner { fn f() { println!(\"{}\", crate::c::C); } } }
        mod c { pub const C: u8 = 0; fn f(_: super::A) {} }
        mod bystander { use crate::A; }";
    assert_eq!(circles_in(&[("lib.rs", text)]), "a circle in crate\n  a uses b: B\n  b uses c: C\n  c uses a: A\n");
}

#[test]
fn uses_in_one_direction_of_a_parent_or_by_tests_are_no_circle() {
    let text = "
        pub struct Whole(high::High);
        mod high { use crate::{Whole, low::Low}; pub struct High(Low); }
        mod low { use crate::Whole; pub struct Low; #[cfg(test)] mod tests { use crate::high::High; } }";
    assert_eq!(circles_in(&[("lib.rs", text)]), "");
}
