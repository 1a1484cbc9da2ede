//! Reads the modules of a crate, and finds where each name that they use is written.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use proc_macro2::{TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, ExprLit, Item, Lit, Meta, Token, UseTree};

/// The names that lead to a module, from `crate` on.
pub type ModulePath = Vec<String>;

/// A path as it stands in the source, such as `super::grid::Grid`.
type WrittenPath = Vec<String>;

/// One mention of something that belongs to the same crate.
pub struct Usage {
    pub user: ModulePath,
    /// The module in which the thing is written.
    pub home: ModulePath,
    pub name: String,
}

/// All the modules of a crate.
#[derive(Default)]
pub struct Modules(BTreeMap<ModulePath, Module>);

#[derive(Default)]
struct Module {
    /// The names of its types, traits, functions and constants.
    items: BTreeSet<String>,
    /// The names that its `use` lines bring in.
    imports: BTreeMap<String, WrittenPath>,
    /// What stands before the `*` of its other `use` lines.
    globs: Vec<WrittenPath>,
    /// Every path in it that may lead to another module.
    mentions: Vec<WrittenPath>,
}

/// What a path names.
enum Target {
    Module(ModulePath),
    Item { home: ModulePath, name: String },
}

/// No real chain of re-exports is longer. The limit ends those that lead to themselves, as `use rayon;` seems to.
const LONGEST_CHAIN: usize = 8;

impl Modules {
    /// Reads the crate whose root file is given.
    pub fn read(root: &Path) -> io::Result<Self> {
        let mut modules = Self::default();
        modules.add(vec!["crate".to_owned()], &parse(root)?, &root.with_file_name(""))?;
        Ok(modules)
    }

    /// Adds a module with these items, and its children, whose files lie in `folder`.
    fn add(&mut self, path: ModulePath, items: &[Item], folder: &Path) -> io::Result<()> {
        let mut module = Module::default();
        for item in items.iter().filter(|item| !is_for_tests(item)) {
            let Item::Mod(child) = item else {
                module.items.extend(name_of(item));
                module.visit_item(item);
                continue;
            };
            let name = child.ident.to_string();
            let (inner, child_path) = (folder.join(&name), [&path[..], &[name]].concat());
            match &child.content {
                Some((_, items)) => self.add(child_path, items, &inner)?,
                None => {
                    let files = files_of(&inner, &child.attrs).into_iter().map(|file| parse(&file));
                    let items: Vec<Item> = files.collect::<io::Result<Vec<_>>>()?.into_iter().flatten().collect();
                    self.add(child_path, &items, &inner)?;
                }
            }
        }
        self.0.insert(path, module);
        Ok(())
    }

    /// Returns every mention of something that belongs to this crate.
    pub fn usages(&self) -> impl Iterator<Item = Usage> {
        self.0.iter().flat_map(move |(user, module)| {
            module.mentions.iter().filter_map(move |path| {
                let (name, home) = match self.resolve(user, path, 0)? {
                    Target::Module(home) => (home.last()?.clone(), home),
                    Target::Item { home, name } => (name, home),
                };
                Some(Usage { user: user.clone(), home, name })
            })
        })
    }

    /// Follows a path that is written in the module `from`. It gives `None` for what lies in other crates.
    fn resolve(&self, from: &[String], path: &[String], depth: usize) -> Option<Target> {
        let mut module = from.to_vec();
        for segment in path {
            match segment.as_str() {
                "crate" => module.truncate(1),
                "self" => {}
                "super" => _ = module.pop(),
                name => match self.look_up(&module, name, depth)? {
                    Target::Module(inner) => module = inner,
                    item => return Some(item),
                },
            }
        }
        Some(Target::Module(module))
    }

    /// Finds what a name means in a module.
    fn look_up(&self, path: &[String], name: &str, depth: usize) -> Option<Target> {
        let (module, child) = (self.0.get(path)?, [path, &[name.to_owned()]].concat());
        if self.0.contains_key(&child) {
            Some(Target::Module(child))
        } else if module.items.contains(name) {
            Some(Target::Item { home: path.to_vec(), name: name.to_owned() })
        } else if depth == LONGEST_CHAIN {
            None
        } else if let Some(import) = module.imports.get(name) {
            self.resolve(path, import, depth + 1)
        } else {
            module.globs.iter().find_map(|glob| match self.resolve(path, glob, depth + 1)? {
                Target::Module(other) => self.look_up(&other, name, depth + 1),
                Target::Item { .. } => None,
            })
        }
    }
}

impl Module {
    fn add_import(&mut self, prefix: &[String], tree: &UseTree) {
        let then =
            |name: &syn::Ident| if name == "self" { prefix.to_vec() } else { [prefix, &[name.to_string()]].concat() };
        match tree {
            UseTree::Path(inner) => self.add_import(&then(&inner.ident), &inner.tree),
            UseTree::Group(group) => group.items.iter().for_each(|tree| self.add_import(prefix, tree)),
            UseTree::Name(leaf) => {
                let path = then(&leaf.ident);
                self.imports.extend(path.last().map(|name| (name.clone(), path.clone())));
                self.mentions.push(path);
            }
            UseTree::Rename(leaf) => {
                self.imports.insert(leaf.rename.to_string(), then(&leaf.ident));
                self.mentions.push(then(&leaf.ident));
            }
            UseTree::Glob(_) => {
                self.globs.push(prefix.to_vec());
                self.mentions.push(prefix.to_vec());
            }
        }
    }

    /// Notes a path. A lone name in lower case is left out, as it is mostly that of a variable.
    fn mention(&mut self, path: WrittenPath) {
        if path.len() > 1 || path.iter().any(|name| name.starts_with(char::is_uppercase)) {
            self.mentions.push(path);
        }
    }

    /// Notes the paths among the arguments of a macro, which `syn` leaves as tokens.
    fn mention_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            if matches!(&token, TokenTree::Punct(mark) if mark.as_char() == ':') {
                colons += 1;
                continue;
            }
            if std::mem::take(&mut colons) != 2 {
                self.mention(std::mem::take(&mut path));
            }
            match token {
                TokenTree::Ident(name) => path.push(name.to_string()),
                TokenTree::Group(group) => self.mention_tokens(group.stream()),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }
        }
        self.mention(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_import(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mention(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.mention_tokens(call.tokens.clone());
        visit::visit_macro(self, call);
    }
}

fn parse(file: &Path) -> io::Result<Vec<Item>> {
    let named = |error: &dyn std::error::Error| io::Error::other(format!("{}: {error}", file.display()));
    let text = fs::read_to_string(file).map_err(|error| named(&error))?;
    Ok(syn::parse_file(&text).map_err(|error| named(&error))?.items)
}

/// Returns the files of the module whose children would lie in `folder`. It has several if the platform chooses one.
fn files_of(folder: &Path, attributes: &[Attribute]) -> Vec<PathBuf> {
    let stated: Vec<String> = attributes.iter().flat_map(|attribute| stated_files(&attribute.meta)).collect();
    let beside = folder.with_extension("rs");
    if stated.is_empty() {
        vec![if beside.exists() { beside } else { folder.join("mod.rs") }]
    } else {
        stated.iter().map(|file| folder.with_file_name(file)).collect()
    }
}

/// Returns what an attribute gives as `path = "…"`, also inside `cfg_attr`.
fn stated_files(attribute: &Meta) -> Vec<String> {
    match attribute {
        Meta::NameValue(pair) if pair.path.is_ident("path") => match &pair.value {
            Expr::Lit(ExprLit { lit: Lit::Str(file), .. }) => vec![file.value()],
            _ => Vec::new(),
        },
        Meta::List(list) if list.path.is_ident("cfg_attr") => {
            let inner = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            inner.iter().flatten().flat_map(stated_files).collect()
        }
        _ => Vec::new(),
    }
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

fn is_for_tests(item: &Item) -> bool {
    let attributes = match item {
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => return false,
    };
    attributes.iter().any(|attribute| {
        matches!(&attribute.meta, Meta::List(list) if list.path.is_ident("cfg") && list.tokens.to_string() == "test")
    })
}
