//! Method and function calls: running cell operations, and passing the token to siblings.

use super::Rewriter;
use super::place;
use super::scope::{Capture, Expected};
use crate::names::{self, generated_at};
use crate::syntax::{bare, ends_in, extent, is_compound_assignment};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;
use syn::{Expr, ExprCall, ExprPath, Ident};

/// A method of the same `impl` that has a hidden form taking the token.
#[derive(Clone, Copy)]
pub(crate) struct Sibling {
    pub(crate) is_helper: bool,
    /// Whether views may be part of its result.
    pub(crate) makes_views: bool,
    pub(crate) has_receiver: bool,
    /// Whether it declares `&mut self`, and its hidden form takes `&self`.
    pub(crate) shares_self: bool,
    pub(crate) on_others: OnOthers,
    /// How many arguments it takes, the receiver included.
    pub(crate) arity: usize,
}

/// How a helper that is called on something other than `self` gets the token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnOthers {
    Never,
    /// It looks for the thread's transaction, so the call needs no edit.
    ThroughThread,
    /// Its result may hold a view, so the call is run as `get()` is.
    WithToken,
}

pub(crate) type Siblings = HashMap<Ident, Sibling>;

pub(super) fn is_on_commit(call: &ExprCall) -> bool {
    matches!(bare(&call.func), Expr::Path(callee) if ends_in(&callee.path, &["on_commit"]))
}

pub(super) fn expected_by_function(function: &Expr) -> Expected {
    match bare(function) {
        Expr::Path(callee) if ends_in(&callee.path, &["or_else"]) => Expected::Alternative,
        _ => Expected::Anything,
    }
}

/// A method with one of these names is taken to be that of an `Option`, a `Result` or an iterator.
pub(super) fn expected_by_method(method: &Ident) -> Expected {
    const ADAPTERS: &[&str] = &[
        "and_then",
        "filter_map",
        "find_map",
        "flat_map",
        "map",
        "map_or",
        "map_or_else",
        "or_else",
        "then",
        "unwrap_or_else",
    ];
    if ADAPTERS.iter().any(|name| method == name) { Expected::Adapter } else { Expected::Anything }
}

/// The cell of the `cell.get_mut()` that `expr` is, or is a part of.
fn guarded_cell(expr: &Expr) -> Option<&Expr> {
    match place::root(expr) {
        Expr::MethodCall(call) if call.method == "get_mut" && call.args.is_empty() => {
            Some(&call.receiver)
        }
        Expr::MethodCall(call) => guarded_cell(&call.receiver),
        _ => None,
    }
}

/// Whether `expr` names a cell again while it holds that cell's guard, as
/// `list.get_mut().push(list.len())` does.
pub(super) fn mentions_guarded_cell(expr: &Expr) -> bool {
    let (holder, others) = match expr {
        Expr::MethodCall(call) if !call.args.is_empty() => (&call.receiver, quote_of(&call.args)),
        Expr::Index(element) => (&element.expr, quote_of(&element.index)),
        Expr::Binary(binary) if is_compound_assignment(&binary.op) => {
            (&binary.left, quote_of(&binary.right))
        }
        _ => return false,
    };
    guarded_cell(holder).is_some_and(|cell| {
        let (cell, others) = (cell.to_token_stream().to_string(), others.to_token_stream());
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let others = others.to_string();
        others.match_indices(&cell).any(|(at, _)| {
            !others[..at].ends_with(is_word) && !others[at + cell.len()..].starts_with(is_word)
        })
    })
}

fn quote_of(code: &impl ToTokens) -> &dyn ToTokens {
    code
}

/// What a call may be, to judge by its name and the number of its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    /// `get()`. Its result borrows from the token, so even a closure must hold that.
    View,
    Clone,
    /// It has no value if a method of its name may well give `()`, which lints object to as a
    /// receiver.
    Write {
        has_value: bool,
    },
    /// `get_mut()`.
    Edit,
    /// A call of a helper whose result may hold a view.
    Helper,
}

impl Operation {
    /// Those that can be run by appending to the call, which is all that the input of a macro allows.
    pub(super) fn appended(method: &Ident, arguments: usize) -> Option<Self> {
        Some(match (method.to_string().as_str(), arguments) {
            ("get", 0) => Self::View,
            ("cloned", 0) => Self::Clone,
            ("take", 0) | ("replace", 1) => Self::Write { has_value: true },
            ("set" | "update" | "modify", 1) => Self::Write { has_value: false },
            _ => return None,
        })
    }
}

/// How an operation gets the transaction.
pub(super) enum Access {
    Direct,
    Loan(TokenStream),
    Frame,
}

impl Rewriter<'_> {
    fn operation(&self, method: &Ident, arguments: usize) -> Option<Operation> {
        let is_helper = self.siblings.get(method).is_some_and(|sibling| {
            sibling.on_others == OnOthers::WithToken && sibling.arity == arguments + 1
        });
        // A future outlives a frame, and may have to be `Send`.
        if self.async_depth > 0 {
            Operation::appended(method, arguments)
        } else if is_helper {
            Some(Operation::Helper)
        } else if method == "get_mut" && arguments == 0 {
            Some(Operation::Edit)
        } else {
            Operation::appended(method, arguments)
        }
    }

    /// The calls that run `operation`, to go after the one whose arguments are at `arguments`.
    pub(super) fn runner(
        &self,
        operation: Operation,
        access: Access,
        arguments: Span,
    ) -> TokenStream {
        let span = generated_at(arguments);
        let checked = matches!(operation, Operation::Write { .. } | Operation::Edit)
            .then(|| quote_spanned!(span=> .__checked()));
        let beside_reads = (operation == Operation::Edit && self.guards_shared > 0)
            .then(|| quote_spanned!(span=> .__beside_reads()));
        let has_value =
            !matches!(operation, Operation::Write { has_value: false } | Operation::Helper);
        // Ending as the user's call does, it gets suggestions that are valid for that one. But a
        // closure that ends with our token has our edition, and so captures only what a loan points to.
        let end = if has_value && !matches!(access, Access::Loan(_)) { arguments } else { span };
        let (method, token) = match (access, operation) {
            (Access::Loan(loan), _) => ("__run_lent", loan),
            (Access::Frame, _) => {
                let frame = names::frame();
                ("__run_within", quote!(&#frame))
            }
            (_, Operation::Clone | Operation::Write { .. }) => ("__run", self.reach()),
            _ => ("__run", names::tx().into_token_stream()),
        };
        let (method, token) = (Ident::new(method, span), quote_spanned!(end=> (#token)));
        quote_spanned!(span=> #checked #beside_reads .#method #token)
    }

    fn access(&mut self, operation: Operation, method: &Ident) -> Access {
        let lends = match operation {
            _ if !self.scopes.in_closure() => return Access::Direct,
            Operation::Clone | Operation::Write { .. } => return Access::Direct,
            Operation::View => true,
            // Only a loan lets the view out of the closure, but no `fn` pointer can capture one.
            Operation::Helper => {
                method == "get"
                    || !self.has_cfg
                        && self.scopes.only_in(&[Expected::Adapter, Expected::Alternative])
            }
            Operation::Edit => self.scopes.only_in(&[Expected::Alternative]),
        };
        if lends {
            return self.loan().map_or(Access::Direct, Access::Loan);
        }
        self.needs_frame = true;
        Access::Frame
    }

    /// What a `get()` in a closure passes in place of the token: a variable whose type is inferred,
    /// as the token only if the call is on a cell. Any other closure stays `Send` and `'static`.
    fn loan(&mut self) -> Option<TokenStream> {
        let (support, tx) = (&self.support, names::tx());
        if self.scopes.closures().any(|capture| capture == Capture::Nothing) {
            return Some(quote!(#support::Ambient));
        }
        // A loan gets its type from its use, which a `cfg` might remove.
        let outermost = self.scopes.closures().next().filter(|_| !self.has_cfg)?;
        let name = names::local(format_args!("transaction{}", self.loans.len()));
        // Through a reference, a borrowing closure captures what it points to, not the variable.
        let (ty, access) = if outermost == Capture::ByMove {
            (quote!(_), None)
        } else {
            (quote!(&_), Some(quote!(*)))
        };
        self.loans.push(quote!(let #name: #ty = #support::Loan::of(&#tx);));
        Some(quote!(#access #name))
    }

    pub(super) fn run_operation(&mut self, expr: &mut Expr) {
        let Expr::MethodCall(call) = expr else { return };
        let Some(operation) = self.operation(&call.method, call.args.len()) else { return };
        self.ends_with_read = false;
        self.operations += 1;
        let (arguments, access) =
            (call.paren_token.span.join(), self.access(operation, &call.method));
        let runner = self.runner(operation, access, arguments);
        *expr = Expr::Verbatim(if matches!(operation, Operation::Edit | Operation::Helper) {
            let (support, attrs) = (&self.support, std::mem::take(&mut call.attrs));
            let (span, (first, _)) = (generated_at(arguments), extent(call));
            let called = quote_spanned!(span=> #support::Called::of(#call, #support::witness()));
            let called = quote_spanned!(first=> (#called));
            quote_spanned!(span=> #(#attrs)* #called.__settled().__pending() #runner)
        } else {
            quote!(#call #runner)
        });
    }

    /// The sibling that a call of `name` here should go to directly.
    pub(super) fn sibling(&self, name: &Ident) -> Option<Sibling> {
        // A closure that would capture the token only for speed goes through the wrapper instead.
        let is_direct =
            |one: &Sibling| one.is_helper || one.shares_self || !self.scopes.in_closure();
        self.siblings.get(name).copied().filter(is_direct)
    }

    /// If `path` is `Self::name` for a sibling that is `wanted`, points it at the hidden form.
    fn redirect(&self, path: &mut ExprPath, wanted: impl Fn(&Sibling) -> bool) -> Option<Sibling> {
        let segments = &mut path.path.segments;
        if path.qself.is_some() || segments.len() != 2 || segments[0].ident != "Self" {
            return None;
        }
        let sibling = self.sibling(&segments[1].ident).filter(wanted)?;
        segments[1].ident = names::direct(&segments[1].ident);
        Some(sibling)
    }

    pub(super) fn call_sibling(&mut self, expr: &mut Expr) {
        let tx = Expr::Verbatim(names::tx().into_token_stream());
        match expr {
            Expr::MethodCall(call)
                if matches!(bare(&call.receiver), Expr::Path(path) if path.path.is_ident("self"))
                    && self.sibling(&call.method).is_some_and(|sibling| sibling.has_receiver) =>
            {
                call.method = names::direct(&call.method);
                call.args.insert(0, tx);
                self.operations += 1;
            }
            Expr::Call(ExprCall { func, args, .. }) => {
                if let Expr::Path(callee) = &mut **func
                    && let Some(sibling) =
                        self.redirect(callee, |one| args.len() >= usize::from(one.has_receiver))
                {
                    args.insert(usize::from(sibling.has_receiver), tx);
                    self.operations += 1;
                }
            }
            // A helper used as a value, as in `map(Self::helper)`.
            Expr::Path(path) => {
                if let Some(helper) = self.redirect(path, |one| one.is_helper) {
                    let inputs: Vec<_> =
                        (0..helper.arity).map(|n| names::local(format_args!("input{n}"))).collect();
                    let (receiver, rest) = inputs.split_at(usize::from(helper.has_receiver));
                    let call = quote!(#path(#(#receiver,)* #tx, #(#rest),*));
                    *expr = Expr::Verbatim(quote!((move |#(#inputs),*| #call)));
                }
            }
            _ => {}
        }
    }
}
