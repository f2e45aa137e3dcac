//! Expands an attribute on a `mod`, by handing its options to every test inside.
//!
//! This walks tokens, not items, so that it also reaches tests inside `proptest! { .. }` and
//! `macro_rules!`.

use crate::errors::Errors;
use crate::interop::{marks_a_test, name_of};
use crate::plan::{INHERIT, Plan};
use crate::tokens::{is_punct, is_word, with_content};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::Attribute;
use syn::parse::Parser;

/// Returns the module's name, or `None` if `item` is not an inline module.
pub(crate) fn name(item: &TokenStream) -> Option<Ident> {
    match item.clone().into_iter().collect::<Vec<_>>().as_slice() {
        [.., keyword, TokenTree::Ident(name), TokenTree::Group(_)] if is_word(keyword, "mod") => {
            Some(name.clone())
        }
        _ => None,
    }
}

pub(crate) fn annotate(mut plan: Plan, module: TokenStream, errors: &mut Errors) -> TokenStream {
    let has_target = plan.target_item.take().is_some();
    Walk {
        plan,
        has_target,
        modules: Vec::new(),
        errors,
    }
    .items(module)
}

struct Walk<'a> {
    plan: Plan,
    has_target: bool,
    /// The names of the nested modules, from the annotated module down to the one being walked.
    modules: Vec<String>,
    errors: &'a mut Errors,
}

impl Walk<'_> {
    fn items(&mut self, stream: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let mut output = TokenStream::new();
        let mut rest = tokens.as_slice();
        while !rest.is_empty() {
            let length = match rest {
                // An inner attribute, `#![..]`, belongs to no item.
                [hash, bang, TokenTree::Group(_), ..]
                    if is_punct(hash, '#') && is_punct(bang, '!') =>
                {
                    3
                }
                _ => rest
                    .iter()
                    .position(ends_item)
                    .map_or(rest.len(), |last| last + 1),
            };
            let (item, after) = rest.split_at(length);
            output.extend(self.item(item));
            rest = after;
        }
        output
    }

    fn item(&mut self, item: &[TokenTree]) -> TokenStream {
        if let [.., keyword, name, TokenTree::Punct(_)] = item
            && is_word(keyword, "mod")
        {
            self.errors.at(
                name,
                "the attribute on the enclosing module cannot reach tests in another file; \
                 move this module out of it, or write it inline",
            );
        }
        if !item.iter().any(|token| is_word(token, "fn")) {
            let depth = self.modules.len();
            self.modules
                .extend(name(&item.iter().cloned().collect()).map(|name| name.to_string()));
            let walked = item.iter().map(|token| self.descend(token)).collect();
            self.modules.truncate(depth);
            return walked;
        }
        let attributes: Vec<Option<Attribute>> = item
            .chunks_exact(2)
            .take_while(|pair| is_punct(&pair[0], '#'))
            .map(|pair| {
                Attribute::parse_outer
                    .parse2(pair.iter().cloned().collect())
                    .ok()?
                    .pop()
            })
            .collect();
        if !attributes.iter().flatten().any(marks_a_test) {
            return item.iter().cloned().collect();
        }
        // Our attribute goes after those that outer modules have added, so that this module's
        // options override theirs.
        let inherited = attributes
            .iter()
            .flatten()
            .take_while(|attr| name_of(attr) == INHERIT)
            .count();
        self.plan.target_item = self.has_target.then(|| self.modules.join("::"));
        let ((outer, rest), inherit) = (item.split_at(inherited * 2), self.plan.to_inherited());
        quote!(#(#outer)* #inherit #(#rest)*)
    }

    fn descend(&mut self, token: &TokenTree) -> TokenTree {
        match token {
            TokenTree::Group(group) => with_content(group, self.items(group.stream())),
            other => other.clone(),
        }
    }
}

fn ends_item(token: &TokenTree) -> bool {
    match token {
        TokenTree::Punct(punct) => punct.as_char() == ';',
        TokenTree::Group(group) => match group.delimiter() {
            Delimiter::Brace => true,
            // An invisible group is an `$item` or `$block` that a `macro_rules!` put here.
            Delimiter::None => group
                .stream()
                .into_iter()
                .last()
                .is_some_and(|last| ends_item(&last)),
            _ => false,
        },
        _ => false,
    }
}
