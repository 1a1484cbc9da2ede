//! Finds circles of imports among sibling modules. `cargo test -p backdrift-circles` checks every crate of the workspace.
//!
//! A module uses a sibling if it, or any module inside it, names an item that is written inside that sibling. The name
//! is followed through `use` lines, so a re-export in `mod.rs` hides nothing. A parent and its child may use each other.
//! Code under `#[cfg(test)]` is left out. Calls of methods are not seen, as that would take the compiler's types.
//!
//! This crate reads the sources and depends on none of them, so it is quick to build.

#![cfg(test)]

mod modules;
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fmt, io};

use modules::{ModulePath, Modules};

/// A group of sibling modules, each of which uses all the others, directly or not.
#[derive(Debug)]
pub struct Circle {
    /// The path of the module that holds the siblings, such as `crate::import`.
    pub parent: String,
    /// The uses among the siblings, in alphabetical order.
    pub links: Vec<Link>,
}

/// What one module uses of a sibling.
#[derive(Debug)]
pub struct Link {
    pub user: String,
    pub used: String,
    pub names: BTreeSet<String>,
}

impl fmt::Display for Circle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "a circle in {}", self.parent)?;
        for Link { user, used, names } in &self.links {
            writeln!(f, "  {user} uses {used}: {}", Vec::from_iter(names.iter().map(String::as_str)).join(", "))?;
        }
        Ok(())
    }
}

/// Returns the circles of the crate whose root file, such as `src/lib.rs`, is given.
pub fn find(root: &Path) -> io::Result<Vec<Circle>> {
    let mut families: BTreeMap<ModulePath, Siblings> = BTreeMap::new();
    for usage in Modules::read(root)?.usages() {
        // The two paths part at a pair of siblings, unless one module holds the other.
        let shared = usage.user.iter().zip(&usage.home).take_while(|(a, b)| a == b).count();
        if let (Some(user), Some(used)) = (usage.user.get(shared), usage.home.get(shared)) {
            let siblings = families.entry(usage.user[..shared].to_vec()).or_default();
            siblings.uses.entry(user.clone()).or_default().entry(used.clone()).or_default().insert(usage.name);
        }
    }
    Ok(families.iter().flat_map(|(parent, siblings)| siblings.circles(parent)).collect())
}

/// The graph of uses among the children of one module.
#[derive(Default)]
struct Siblings {
    /// For each user, and each sibling that it uses, this has the names that it uses.
    uses: BTreeMap<String, BTreeMap<String, BTreeSet<String>>>,
}

impl Siblings {
    /// Returns the siblings that `start` uses, directly or not. It is among them only if it lies on a circle.
    fn reached_from<'a>(&'a self, start: &'a str) -> BTreeSet<&'a str> {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(user) = waiting.pop() {
            let used = self.uses.get(user).into_iter().flat_map(BTreeMap::keys).map(String::as_str);
            waiting.extend(used.filter(|used| reached.insert(*used)));
        }
        reached
    }

    fn circles(&self, parent: &[String]) -> Vec<Circle> {
        let group_of = |one| {
            let leads_back = |other: &&str| self.reached_from(other).contains(one);
            self.reached_from(one).into_iter().filter(leads_back).collect::<BTreeSet<&str>>()
        };
        let groups: BTreeSet<_> = self.uses.keys().map(|one| group_of(one.as_str())).collect();
        let circle = |group: BTreeSet<&str>| Circle { parent: parent.join("::"), links: self.links_within(&group) };
        groups.into_iter().filter(|group| !group.is_empty()).map(circle).collect()
    }

    fn links_within(&self, group: &BTreeSet<&str>) -> Vec<Link> {
        let mut links = Vec::new();
        for &user in group {
            for (used, names) in self.uses[user].iter().filter(|(used, _)| group.contains(used.as_str())) {
                links.push(Link { user: user.to_owned(), used: used.clone(), names: names.clone() });
            }
        }
        links
    }
}
