//! What a body may not do: await, or have a side effect that is plain to see.

use super::Rewriter;
use crate::syntax::bare;
use quote::{ToTokens, quote};
use syn::{Error, Expr, ExprCall, Path};

const PRINTING: &[&str] = &["dbg", "eprint", "eprintln", "print", "println"];

/// The last two segments of functions whose effect a rollback cannot undo.
const EFFECTS: &[(&str, &[&str])] = &[
    ("thread", &["park", "park_timeout", "scope", "sleep", "spawn"]),
    ("tokio", &["spawn"]),
    ("task", &["spawn", "spawn_blocking", "spawn_local"]),
    ("rayon", &["spawn"]),
    ("io", &["stderr", "stdin", "stdout"]),
    (
        "fs",
        &[
            "copy",
            "create_dir",
            "create_dir_all",
            "remove_dir_all",
            "remove_file",
            "rename",
            "write",
        ],
    ),
    ("File", &["create", "create_new"]),
    ("process", &["exit"]),
];

fn has_effect(call: &ExprCall, path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    match (names.next(), names.next()) {
        // Many types have this name, but a process is started by its literal one.
        (Some(function), Some(owner)) if owner == "Command" && function == "new" => {
            names.next().map_or(matches!(call.args.first(), Some(Expr::Lit(_))), |m| m == "process")
        }
        (Some(function), Some(module)) => EFFECTS.iter().any(|(known, functions)| {
            module == known && functions.iter().any(|name| function == name)
        }),
        // A bare name may be the user's own function, so its arguments must look right too.
        (Some(function), None) if call.args.len() == 1 => match bare(&call.args[0]) {
            Expr::Closure(_) | Expr::Async(_) => function == "spawn",
            Expr::Reference(_) => false,
            _ => function == "sleep",
        },
        _ => false,
    }
}

impl Rewriter<'_> {
    pub(super) fn refuse_in(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Await(awaited) if self.async_depth == 0 => {
                self.errors.push(Error::new(
                    awaited.await_token.span,
                    "a transaction cannot be suspended midway; await before or after the call, \
                     and use `retry()` to wait for a cell to change",
                ));
                // A stand-in of any type, so that the compiler has nothing to add.
                let support = &self.support;
                let mut call: ExprCall = syn::parse_quote!(stand_in());
                *call.func = Expr::Verbatim(quote!(#support::refused_await));
                call.args.push((*awaited.base).clone());
                *expr = call.into();
            }
            Expr::Call(call) => {
                if let Expr::Path(callee) = bare(&call.func)
                    && has_effect(call, &callee.path)
                {
                    self.refuse_effect(&callee.path);
                }
            }
            _ => {}
        }
    }

    pub(super) fn refuse_macro(&mut self, path: &Path, name: &str) {
        if PRINTING.contains(&name) {
            self.refuse_effect(path);
        }
    }

    fn refuse_effect(&mut self, culprit: impl ToTokens) {
        if !self.side_effects_allowed {
            self.errors.push(Error::new_spanned(
                culprit,
                "this side effect would be repeated whenever the transaction restarts; move it \
                 into `on_commit(move || …)`, or use `#[atomic(irrevocable)]` to run exactly once. \
                 To accept repeats, write `#[atomic(allow_side_effects)]`, or start an \
                 `atomically!` block with `#![allow_side_effects]`",
            ));
        }
    }
}
