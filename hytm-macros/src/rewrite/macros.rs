//! Macro calls in a body. Their input is only tokens, whose meaning is the macro's business.
//!
//! Std's macros are known to take expressions, and get every edit. In any other, only edits that
//! append or rename are made, since those keep an expression an expression.

use super::calls::{Access, Operation};
use super::demands::Demands;
use super::{Region, Rewriter, receiver};
use crate::names;
use crate::syntax::regroup;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block, Expr, Macro, Pat, Token};

/// How many arguments one of std's formatting macros takes before its format string.
fn format_position(name: &str) -> Option<usize> {
    match name {
        "eprint" | "eprintln" | "format" | "format_args" | "panic" | "print" | "println"
        | "todo" | "unimplemented" | "unreachable" => Some(0),
        "assert" | "debug_assert" | "write" | "writeln" => Some(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
        _ => None,
    }
}

/// Expressions, each with the `,` or `;` after it.
pub(super) fn parse_expressions(
    input: ParseStream<'_>,
) -> syn::Result<Vec<(Expr, Option<TokenTree>)>> {
    let mut list = Vec::new();
    while !input.is_empty() {
        let expr = input.parse()?;
        if !input.is_empty() && !input.peek(Token![,]) && !input.peek(Token![;]) {
            return Err(input.error("not a list of expressions"));
        }
        list.push((expr, input.parse()?));
    }
    Ok(list)
}

/// The number of arguments in a call. What is not a list of expressions counts as one.
fn count_arguments(arguments: &Group) -> usize {
    parse_expressions.parse2(arguments.stream()).map_or(1, |list| list.len())
}

fn is_punct(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

fn is_ident(token: Option<&TokenTree>, wanted: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == wanted)
}

impl Rewriter<'_> {
    pub(super) fn rewrite_macro(&mut self, call: &mut Macro) {
        let Some(name) = call.path.segments.last().map(|last| last.ident.to_string()) else {
            return;
        };
        if self.region == Region::Atomic {
            self.refuse_macro(&call.path, &name);
        }
        let (tokens, format_at) = (call.tokens.clone(), format_position(&name));
        let (parsed, may_format) = match name.as_str() {
            // These quote their input, or declare items.
            "stringify" | "thread_local" | "lazy_static" => return,
            "atomically" => (self.nested_block(tokens), false),
            "matches" => (self.matches(tokens), false),
            "dbg" | "vec" => (self.expressions(&name, tokens), false),
            _ => (format_at.and_then(|_| self.expressions(&name, tokens)), true),
        };
        call.tokens = parsed.unwrap_or_else(|| {
            let tokens = self.tokens(call.tokens.clone());
            if self.renames_self() { receiver::rename_in(tokens) } else { tokens }
        });
        if may_format && self.renames_self() {
            receiver::pass_to_format(&mut call.tokens, format_at);
        }
    }

    fn matches(&mut self, tokens: TokenStream) -> Option<TokenStream> {
        let parse = |input: ParseStream<'_>| {
            let (tested, _) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let keyword: Option<Token![if]> = input.parse()?;
            let guard = keyword.map(|_| input.parse::<Expr>()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((tested, pattern, keyword, guard))
        };
        let (mut tested, pattern, keyword, mut guard) = parse.parse2(tokens).ok()?;
        let demands = Demands::of([&pattern]).guarded(guard.iter().map(|_| &pattern));
        let has_check = self.can_check_ahead(&tested);
        let check = self.visit_matched(&mut tested, demands, None);
        if has_check {
            self.put_ahead(check);
        }
        let mark = self.scopes.mark();
        self.scopes.bind(&pattern);
        guard.iter_mut().for_each(|guard| self.visit_expr_mut(guard));
        self.scopes.leave(mark);
        Some(quote!(#tested, #pattern #keyword #guard))
    }

    fn nested_block(&mut self, tokens: TokenStream) -> Option<TokenStream> {
        let parse = |input: ParseStream<'_>| {
            Ok((input.call(Attribute::parse_inner)?, input.call(Block::parse_within)?))
        };
        let (options, mut statements) = parse.parse2(tokens).ok()?;
        self.in_region(Region::NestedBlock, |this| {
            this.in_closure(false, false, |this| this.visit_statements(&mut statements));
        });
        Some(quote!(#(#options)* #(#statements)*))
    }

    fn expressions(&mut self, name: &str, tokens: TokenStream) -> Option<TokenStream> {
        let mut list = parse_expressions.parse2(tokens).ok()?;
        let before = list.first().map(|(first, _)| first.to_token_stream());
        let is_list = list.first().is_some_and(|(_, after)| is_punct(after.as_ref(), ','));
        let operations = self.operations;
        for (position, (expr, _)) in list.iter_mut().enumerate() {
            match (name, position, &mut *expr) {
                ("vec", ..) if is_list => self.visit_element(position, expr),
                ("dbg" | "vec", ..) | ("assert" | "debug_assert", 0, _) => {
                    self.visit_expr_mut(expr)
                }
                ("assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne", 0 | 1, _) => {
                    self.visit_compared(expr);
                }
                // The rest are borrowed, and a cell formats as its value does.
                (.., Expr::Assign(named)) if matches!(*named.left, Expr::Path(_)) => {
                    self.visit_place(&mut named.right);
                }
                _ => self.visit_place(expr),
            }
        }
        if let ("assert" | "debug_assert", [(condition, _)], Some(before)) =
            (name, &list[..], before)
            && condition.to_token_stream().to_string() != before.to_string()
        {
            // The message quotes the condition as the user wrote it.
            let quoted = quote!(::core::stringify!(#before));
            let message = quote!(::core::concat!("assertion failed: ", #quoted));
            // As a format string it stays the `&str` that a `catch_unwind` expects of plain code.
            let is_plain =
                operations == self.operations && !before.to_string().contains(['{', '}']);
            let format = (!is_plain).then(|| quote!("{}",));
            return Some(quote!(#condition, #format #message));
        }
        Some(list.iter().map(|(expr, separator)| quote!(#expr #separator)).collect())
    }

    fn visit_compared(&mut self, operand: &mut Expr) {
        let may_read = self.may_read(operand);
        self.visit_place(operand);
        if may_read {
            *operand = Expr::Verbatim(self.borrow(operand, "__compared"));
        }
    }

    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        let input: Vec<_> = tokens.into_iter().collect();
        let mut output = Vec::with_capacity(input.len());
        for (position, token) in input.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.group(group, &input[..position], &mut output),
                other => output.push(other.clone()),
            }
        }
        output.into_iter().collect()
    }

    /// Emits `group`, which may hold the arguments of a call that the tokens `before` it name.
    fn group(&self, group: &Group, before: &[TokenTree], output: &mut Vec<TokenTree>) {
        let back = |steps: usize| before.len().checked_sub(steps).map(|index| &before[index]);
        let mut inner = self.tokens(group.stream());
        let name = match back(1) {
            Some(TokenTree::Ident(name))
                if group.delimiter() == Delimiter::Parenthesis && self.region != Region::Hook =>
            {
                name
            }
            _ => return output.push(regroup(group, inner)),
        };
        let is_method = is_punct(back(2), '.') && !is_punct(back(3), '.');
        let on_self = is_method && is_ident(back(3), "self");
        let on_type = is_punct(back(2), ':') && is_ident(back(4), "Self");
        if let Some(sibling) = self.sibling(name)
            && sibling.is_helper
            && (if sibling.has_receiver { on_self } else { on_type })
        {
            let tx = names::tx();
            output.pop();
            output.push(names::direct(name).into());
            inner = quote!(#tx, #inner);
            return output.push(regroup(group, inner));
        }
        output.push(regroup(group, inner));
        if is_method
            && self.region == Region::Atomic
            && let Some(operation) = Operation::appended(name, count_arguments(group))
        {
            output.extend(self.runner(operation, Access::Direct, group.span()));
        }
    }
}
