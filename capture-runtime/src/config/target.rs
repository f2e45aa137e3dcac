//! Compares and resolves log targets as module paths.

use capture_grammar::filter::check_target;

/// Returns the path, or panics if it could match no target.
#[track_caller]
pub(crate) fn checked_target(path: &str) -> String {
    super::or_panic("target", check_target(path));
    path.to_owned()
}

/// Whether `target` is the module `path` or lies below it. A `-` in `path` also means `_`.
pub(crate) fn is_within(target: &str, path: &str) -> bool {
    let Some((start, rest)) = target.split_at_checked(path.len()) else {
        return false;
    };
    let is_same = |(found, wanted)| found == wanted || (found, wanted) == (b'_', b'-');
    (rest.is_empty() || rest.starts_with("::")) && start.bytes().zip(path.bytes()).all(is_same)
}

/// Whether `path` may be a mistake for `target`: another letter case, one typo, or only its tail.
pub(crate) fn is_near_miss(target: &str, path: &str) -> bool {
    let [target, path] = [target, path].map(|text| text.to_lowercase().replace('-', "_"));
    let found: Vec<&str> = target.split("::").collect();
    let wanted: Vec<&str> = path.split("::").collect();
    let start = found[..wanted.len().min(found.len())].join("::");
    let typos_allowed = usize::from(path.len() > 1);
    strsim::osa_distance(&start, &path) <= typos_allowed
        || found.windows(wanted.len()).any(|part| part == wanted)
        || found.last() == wanted.last()
}

/// Expands a leading `crate`, `self` or `super` in `path`, relative to the module path `module`. If
/// `module` runs through `item`, the item that bears the attribute, it is first cut off there.
pub(crate) fn resolve_target(module: &str, item: &str, path: &str) -> String {
    let mut resolved: Vec<&str> = module.split("::").collect();
    // Another macro may have renamed the test, which is the last segment of `item`. So if `item` is
    // not found, the modules that lead to the test are looked for instead.
    let modules = item.rsplit_once("::").map_or("", |(modules, _)| modules);
    if let Some(position) = find_path(&resolved, item).or_else(|| find_path(&resolved, modules)) {
        resolved.truncate(position);
    }
    for segment in path.split("::") {
        match segment {
            "self" => {}
            "crate" => resolved.truncate(1),
            "super" => {
                resolved.pop();
                assert!(
                    !resolved.is_empty(),
                    "bad target: `{path}` leads out of the crate; remove a `super`"
                );
            }
            name => resolved.push(name),
        }
    }
    resolved.join("::")
}

/// Returns the index at which the segments of `path` last occur in `names`. A match at index 0 does
/// not count, because that segment is the crate's name.
fn find_path(names: &[&str], path: &str) -> Option<usize> {
    let path = path.replace("r#", "");
    let mut parts = names.windows(path.split("::").count());
    let position = parts.rposition(|part| part.join("::").replace("r#", "") == path)?;
    (position > 0).then_some(position)
}

#[cfg(test)]
mod tests {
    use super::is_near_miss;

    #[test]
    fn a_near_miss_is_a_tail_a_letter_case_or_one_typo() {
        for path in [
            "db",
            "db::pool",
            "shpo",
            "Shop::DB",
            "shop::dbs",
            "app::pool",
        ] {
            assert!(is_near_miss("shop::db::pool", path), "{path}");
        }
        for path in ["http", "shopify", "shop::cart", "d"] {
            assert!(!is_near_miss("shop::db::pool", path), "{path}");
        }
    }
}
