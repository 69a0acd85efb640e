//! Keeping the precedence of `macro_rules!` fragments.
//!
//! `$sum * 2` arrives with `$sum` in an invisible group, which the compiler ignores in a procedural
//! macro's output: it would become `1 + 2 * 2`. So such groups get real parentheses.

use crate::names::generated_at;
use crate::syntax::regroup;
use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use syn::Expr;

pub(crate) fn parenthesise_fragments(tokens: TokenStream) -> TokenStream {
    edited(tokens.clone()).unwrap_or(tokens)
}

/// `None` if there is nothing to change, which spares the groups a rebuild that blurs their spans.
fn edited(tokens: TokenStream) -> Option<TokenStream> {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let mut changed = false;
    for position in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[position] else { continue };
        let (before, after) = (tokens[..position].last(), tokens.get(position + 1));
        let contents = edited(group.stream());
        tokens[position] = if group.delimiter() == Delimiter::None
            && would_split(group, before, after)
        {
            let mut new = Group::new(Delimiter::Parenthesis, contents.unwrap_or(group.stream()));
            new.set_span(generated_at(group.span()));
            new.into()
        } else if let Some(contents) = contents {
            regroup(group, contents)
        } else {
            continue;
        };
        changed = true;
    }
    changed.then(|| tokens.into_iter().collect())
}

/// Whether the neighbours of `fragment` could take part of it for their own operand.
fn would_split(fragment: &Group, before: Option<&TokenTree>, after: Option<&TokenTree>) -> bool {
    let is_operator = |token: Option<&TokenTree>| match token {
        Some(TokenTree::Punct(punct)) => !",;:#".contains(punct.as_char()),
        Some(TokenTree::Ident(word)) => word == "as" || word == "mut" || word == "const",
        _ => false,
    };
    let (postfix, block) = match after {
        Some(TokenTree::Punct(punct)) => (
            punct.as_char() == '?' || punct.as_char() == '.' && punct.spacing() == Spacing::Alone,
            false,
        ),
        Some(TokenTree::Group(next)) => (
            matches!(next.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket),
            next.delimiter() == Delimiter::Brace,
        ),
        _ => (false, false),
    };
    // A type or a pattern may parse as an expression too; parentheses do those no harm.
    match syn::parse2(fragment.stream()) {
        Ok(Expr::Range(range)) if range.start.is_none() && range.end.is_none() => false,
        Ok(
            Expr::Assign(_)
            | Expr::Binary(_)
            | Expr::Break(_)
            | Expr::Cast(_)
            | Expr::Closure(_)
            | Expr::Range(_)
            | Expr::Return(_),
        ) => is_operator(before) || is_operator(after) || postfix || block,
        Ok(Expr::RawAddr(_) | Expr::Reference(_) | Expr::Unary(_)) => postfix,
        Ok(Expr::Struct(_)) => block,
        // Not a method call, though it would read as one.
        Ok(Expr::Field(_)) => {
            matches!(after, Some(TokenTree::Group(next)) if next.delimiter() == Delimiter::Parenthesis)
        }
        _ => false,
    }
}
