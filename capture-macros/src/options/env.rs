//! The `env` and `env_remove` options. They are lists of literals, and a test's add to its
//! module's.

use super::literal::{string, ungrouped};
use super::{Options, ParsedOption, Value};
use quote::{format_ident, quote};
use syn::{Error, Expr, Result};

const OPTIONS: [&str; 2] = ["env", "env_remove"];

#[derive(Clone)]
pub(super) struct Variable {
    name: String,
    /// The variable as written in the option's list: `"NAME"` for `env_remove`, or
    /// `("NAME", "value")` for `env`.
    pub(super) item: Expr,
}

/// Parses the list of `env` or `env_remove`. Returns `None` if it has the wrong shape altogether.
pub(super) fn parse(option: &str, list: &Expr) -> Option<Result<Value>> {
    let items = match ungrouped(list) {
        Expr::Array(list) if !list.elems.is_empty() => &list.elems,
        _ => return None,
    };
    let mut variables: Vec<Variable> = Vec::new();
    for item in items {
        let (name, value) = match (option, ungrouped(item)) {
            ("env", Expr::Tuple(pair)) if pair.elems.len() == 2 => {
                (string(&pair.elems[0])?, string(&pair.elems[1])?)
            }
            ("env", _) => return None,
            _ => (string(item)?, String::new()),
        };
        let problem = if name.to_ascii_uppercase().starts_with("CAPTURE_") {
            "`CAPTURE_*` variables configure the whole run; set this one in the shell, or under \
             `[env]` in `.cargo/config.toml`"
        } else if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') {
            "a variable needs a name with no `=`, and neither its name nor its value may hold NUL"
        } else if variables.iter().any(|earlier| earlier.name == name) {
            "this variable is given twice; remove one"
        } else {
            let item = item.clone();
            variables.push(Variable { name, item });
            continue;
        };
        return Some(Err(Error::new_spanned(item, problem)));
    }
    Some(Ok(Value::Variables(variables)))
}

impl Options {
    fn variables(&self, option: &str) -> &[Variable] {
        match self.get(option).map(|given| &given.value) {
            Some(Value::Variables(variables)) => variables,
            _ => &[],
        }
    }

    /// The name of a variable that both these options and `given` have.
    pub(super) fn shared_variable(&self, given: &ParsedOption) -> Option<&str> {
        let Value::Variables(new) = &given.value else {
            return None;
        };
        let known = OPTIONS
            .into_iter()
            .flat_map(|option| self.variables(option));
        let mut names = known.map(|variable| variable.name.as_str());
        names.find(|name| new.iter().any(|variable| variable.name == *name))
    }
}

/// Moves the inherited variables into the test's or inner module's options, `nearer`, except those
/// that it sets or removes itself.
pub(super) fn inherit(inherited: &mut Options, nearer: &mut Options) {
    let own = OPTIONS.map(|option| nearer.variables(option).to_vec());
    let is_own = |variable: &Variable| own.iter().flatten().any(|own| own.name == variable.name);
    for (option, own) in OPTIONS.into_iter().zip(&own) {
        let mut variables = inherited.variables(option).to_vec();
        variables.retain(|variable| !is_own(variable));
        inherited.0.retain(|given| given.name != option);
        if !variables.is_empty() {
            variables.extend_from_slice(own);
            let (name, items) = (
                format_ident!("{option}"),
                variables.iter().map(|each| &each.item),
            );
            nearer.0.retain(|given| given.name != option);
            nearer.0.push(ParsedOption {
                name: option.to_owned(),
                tokens: quote!(#name = [#(#items),*]),
                value: Value::Variables(variables),
            });
        }
    }
}
