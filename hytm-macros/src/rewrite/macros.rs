//! Macro calls in a body. Their input is only tokens, whose meaning is the macro's business.
//!
//! Std's macros are known to take expressions, and get every edit. In any other, only edits that
//! append or rename are made, since those keep an expression an expression.

use super::{Region, Rewriter};
use crate::names::{self, generated_at};
use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block, Expr, Macro, Token};

const TAKE_EXPRESSIONS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "format_args",
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

/// Expressions, each with the `,` or `;` after it, and whatever follows the last one wanted.
type Expressions = (Vec<(Expr, Option<TokenTree>)>, TokenStream);

fn parse_expressions(input: ParseStream<'_>, most: usize) -> syn::Result<Expressions> {
    let mut list = Vec::new();
    while !input.is_empty() && list.len() < most {
        let expr = input.parse()?;
        if !input.is_empty() && !input.peek(Token![,]) && !input.peek(Token![;]) {
            return Err(input.error("not a list of expressions"));
        }
        list.push((expr, input.parse()?));
    }
    Ok((list, input.parse()?))
}

fn is_punct(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

fn is_ident(token: Option<&TokenTree>, wanted: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == wanted)
}

fn regroup(group: &Group, tokens: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), tokens);
    new.set_span(group.span());
    new.into()
}

impl Rewriter<'_> {
    pub(super) fn rewrite_macro(&mut self, call: &mut Macro) {
        let Some(name) = call.path.segments.last().map(|last| last.ident.to_string()) else {
            return;
        };
        if self.region == Region::Atomic {
            self.refuse_macro(&call.path, &name);
        }
        let parsed = match name.as_str() {
            "stringify" => return,
            "atomically" => self.nested_block(call.tokens.clone()),
            name if TAKE_EXPRESSIONS.contains(&name) => self.expressions(name, &call.tokens),
            _ => None,
        };
        call.tokens = parsed.unwrap_or_else(|| self.tokens(call.tokens.clone()));
    }

    fn nested_block(&mut self, tokens: TokenStream) -> Option<TokenStream> {
        let parse = |input: ParseStream<'_>| {
            Ok((input.call(Attribute::parse_inner)?, input.call(Block::parse_within)?))
        };
        let (options, mut statements) = parse.parse2(tokens).ok()?;
        self.in_region(Region::NestedBlock, |this| {
            this.in_closure(false, |this| {
                statements.iter_mut().for_each(|s| this.visit_stmt_mut(s))
            });
        });
        Some(quote!(#(#options)* #(#statements)*))
    }

    fn expressions(&mut self, name: &str, original: &TokenStream) -> Option<TokenStream> {
        let most = if name == "matches" { 1 } else { usize::MAX };
        let parse = |input: ParseStream<'_>| parse_expressions(input, most);
        let (mut list, rest) = parse.parse2(original.clone()).ok()?;
        let before = list.first().map(|(first, _)| first.to_token_stream());
        list.iter_mut().for_each(|(expr, _)| self.visit_expr_mut(expr));
        if let ("assert" | "debug_assert", [(condition, _)], Some(before)) =
            (name, &list[..], before)
            && condition.to_token_stream().to_string() != before.to_string()
        {
            // The message quotes the condition as the user wrote it.
            let message =
                quote!(::core::concat!("assertion failed: ", ::core::stringify!(#before)));
            return Some(quote!(#condition, "{}", #message));
        }
        let list = list.iter().map(|(expr, separator)| quote!(#expr #separator));
        let rest = self.tokens(rest);
        Some(quote!(#(#list)* #rest))
    }

    fn tokens(&self, tokens: TokenStream) -> TokenStream {
        let input: Vec<_> = tokens.into_iter().collect();
        let mut output = Vec::with_capacity(input.len());
        for (position, token) in input.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.group(group, &input[..position], &mut output),
                TokenTree::Ident(ident) if ident == "self" => {
                    let starts_path = matches!(input.get(position + 1), Some(TokenTree::Punct(colon))
                        if colon.as_char() == ':' && colon.spacing() == Spacing::Joint);
                    let renamed = self.renamed_self.as_ref().filter(|_| !starts_path);
                    output.push(renamed.unwrap_or(ident).clone().into());
                }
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
            && let Some(runner) = self.runner(name, usize::from(!group.stream().is_empty()))
        {
            output.extend(quote_spanned!(generated_at(name.span())=> .__run(#runner)));
        }
    }
}
