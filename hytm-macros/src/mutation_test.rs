//! Feeds the macros mutated copies of the project's own test sources. They must never panic.
//!
//! The likeliest cause would be a `parse_quote!` that is handed the user's tokens.

use crate::precedence::parenthesise_fragments;
use crate::syntax::regroup;
use crate::{atomic, derive};
use fastrand::Rng;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::{env, fs};
use syn::visit::{self, Visit};

/// `HYTM_MUTATIONS` asks for more.
const MUTATIONS: u64 = 3000;

/// Fragments that the sources lack, or that tend to change how something parses.
const SPICE: &str = "self Self mut ref & && * .. ... ..= _ ! ? ? .await :: = += , ; < > | 'a '_ \
    'static const async unsafe move dyn impl for<'a> where r#fn crate super 0 0.1 \"{self}\" () [] \
    {} #[cfg(x)] #[atomic] #[atomic(helper)] #[atomic=1] #[tvar] #[tvar(each)] #[track_caller] m!() \
    fn(&u8) use<> pub(crate) builtin yield box become do try";

#[derive(Default)]
struct Sources {
    functions: Vec<TokenStream>,
    types: Vec<TokenStream>,
    bodies: Vec<TokenStream>,
}

impl Sources {
    fn read(&mut self, folder: &Path) {
        let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
        paths.sort();
        for path in paths {
            if path.is_dir() {
                self.read(&path);
            } else if let Ok(file) = syn::parse_file(&fs::read_to_string(path).unwrap()) {
                self.visit_file(&file);
            }
        }
    }
}

impl Visit<'_> for Sources {
    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Fn(function)
                if function.attrs.iter().any(|a| !a.path().is_ident("test")) =>
            {
                self.functions.push(item.to_token_stream());
                self.bodies.push(function.block.stmts.iter().map(|s| quote!(#s)).collect());
            }
            syn::Item::Impl(_) => self.functions.push(item.to_token_stream()),
            syn::Item::Struct(_) | syn::Item::Enum(_) | syn::Item::Union(_) => {
                self.types.push(item.to_token_stream());
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }
}

/// Deletes, repeats, swaps, wraps or inserts a few tokens, at some depth.
fn mutate(tokens: TokenStream, rng: &mut Rng) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let groups: Vec<_> =
        (0..tokens.len()).filter(|&at| matches!(tokens[at], TokenTree::Group(_))).collect();
    if let Some(at) = rng.choice(groups).filter(|_| rng.u8(..3) > 0)
        && let TokenTree::Group(group) = &tokens[at]
    {
        tokens[at] = regroup(group, mutate(group.stream(), rng));
        return tokens.into_iter().collect();
    }
    let start = rng.usize(..=tokens.len());
    let end = tokens.len().min(start + rng.usize(..4));
    let run = tokens[start..end].iter().cloned();
    let spice = rng.choice(SPICE.split_whitespace().collect::<Vec<_>>()).unwrap();
    let spice: TokenStream = spice.parse().unwrap();
    let delimiter =
        rng.choice([Delimiter::None, Delimiter::Parenthesis, Delimiter::Brace]).unwrap();
    let replacement: Vec<_> = match rng.u8(..6) {
        0 => Vec::new(),
        1 => run.clone().chain(run).collect(),
        2 => run.rev().collect(),
        3 => vec![Group::new(delimiter, run.collect()).into()],
        4 => spice.into_iter().chain(run).collect(),
        _ => spice.into_iter().collect(),
    };
    tokens.splice(start..end, replacement);
    tokens.into_iter().collect()
}

#[test]
fn no_input_makes_a_macro_panic() {
    let mut sources = Sources::default();
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests");
    ["language", "ui"].iter().for_each(|folder| sources.read(&tests.join(folder)));
    let options = [quote!(), quote!(irrevocable), quote!(helper), quote!(crate = a::b)];
    let count = env::var("HYTM_MUTATIONS").map_or(MUTATIONS, |count| count.parse().unwrap());

    let mut accepted = 0;
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let mut option = rng.choice(&options).unwrap().clone();
        if rng.u8(..8) == 0 {
            option = mutate(option, rng);
        }
        let (pool, expand): (_, &dyn Fn(TokenStream) -> TokenStream) = match seed % 4 {
            0 => (&sources.types, &derive::expand),
            1 => (&sources.bodies, &|body| atomic::expand_block(quote!([::hytm] #body))),
            _ => (&sources.functions, &|item| atomic::expand_attribute(option.clone(), item)),
        };
        let original = rng.choice(pool).unwrap().clone();
        let input = (0..rng.u8(1..3)).fold(original, |tokens, _| mutate(tokens, rng));
        let output =
            catch_unwind(AssertUnwindSafe(|| expand(parenthesise_fragments(input.clone()))))
                .unwrap_or_else(|_| panic!("seed {seed}, with options `{option}`:\n{input}"));
        accepted += u64::from(!output.to_string().contains("compile_error"));
    }
    assert!(accepted > count / 10, "only {accepted} inputs got past the parser");
}
