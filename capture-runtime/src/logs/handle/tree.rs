//! The spans and records of a capture as an indented tree.

use super::LogCapture;
use crate::logs::data::{Record, SpanRecord, pair};
use crate::logs::id_map::IdMap;
use crate::logs::store::{SpanReader, State, View};
use crate::report::Excerpt;

/// A failure's tree is indented no further than this, so that its lines stay narrow.
const MAX_INDENTED_DEPTH: usize = 32;
/// A failure's tree is built from at most this many spans, and as many records, to bound its cost.
const MAX_QUOTED_NODES: usize = 5_000;

#[expect(clippy::large_enum_variant, reason = "most nodes are records")]
pub(super) enum Node {
    Span(SpanRecord),
    Record(Record),
}

impl LogCapture {
    /// The latest spans and records, up to these numbers, depth first and each with its depth.
    pub(super) fn tree_rows(&self, max_spans: usize, max_records: usize) -> Vec<(usize, Node)> {
        depth_first(self.read(|state, view| in_order(state, view, max_spans, max_records)))
    }

    /// The tree for a failure message: abridged, and with the open spans marked. The message has
    /// already shown the spans with the indices `shown`, so a long one of them is only named. The
    /// records are left to the report's section, if there is one.
    pub(super) fn quoted_tree(&self, shown: &[u32]) -> String {
        let max_records = if self.has_section() {
            0
        } else {
            MAX_QUOTED_NODES
        };
        let rows = self.tree_rows(MAX_QUOTED_NODES, max_records);
        let (is_whole, shown) = (rows.len() < MAX_QUOTED_NODES, self.spans_at(shown));
        let is_shown = |span: &SpanRecord| shown.iter().any(|each| each.id == span.id);
        let has_spans = rows.iter().any(|(_, node)| matches!(node, Node::Span(_)));
        if !has_spans || matches!(&rows[..], [(_, Node::Span(only))] if is_shown(only)) {
            return String::new();
        }
        let lines = Excerpt(30, 30).render(rows.len(), "line", &mut |at| {
            let start = "  ".repeat(2 + rows[at].0.min(MAX_INDENTED_DEPTH));
            let indent = start.len() + 6;
            match &rows[at].1 {
                Node::Record(record) => {
                    let start = format!("{start}{} ", record.level());
                    record.line_with(pair, None).wrapped(&start, None, indent)
                }
                Node::Span(span) => {
                    let label = match is_shown(span) {
                        true => start + &span.label(pair).brief(),
                        false => span.label(pair).whole(&start, indent),
                    };
                    label + if span.is_closed() { "" } else { "  (open)" }
                }
            }
        });
        let heading = if is_whole {
            "the tree"
        } else {
            "the tree of the latest spans and records"
        };
        format!("{heading}:\n{}", lines.join("\n"))
    }
}

impl Node {
    fn parent(&self) -> Option<&SpanRecord> {
        match self {
            Self::Span(span) => span.captured_parent(),
            Self::Record(record) => record.enclosing().find(|span| span.is_captured),
        }
    }

    pub(super) fn line(&self, depth: usize) -> String {
        let text = match self {
            Self::Span(span) => span.label(pair).plain().replace('\n', "\\n"),
            Self::Record(record) => record.plain(),
        };
        "  ".repeat(depth) + &text
    }
}

/// The visible spans and records, in the order in which they were opened or logged. Only the
/// latest of each kind are taken.
fn in_order(state: &State, view: &View, max_spans: usize, max_records: usize) -> Vec<Node> {
    let (list, mut reader, mut nodes) = (&view.case.spans, SpanReader::default(), Vec::new());
    let [mut records, visible] = [(view.visible(), max_records), (&list.visible, max_spans)]
        .map(|(all, max)| &all[all.len().saturating_sub(max)..]);
    let spans = list.read(visible, &mut reader);
    for (index, span) in visible.iter().zip(spans) {
        let next_record = list.all[*index as usize].next_record;
        let earlier;
        (earlier, records) = records.split_at(records.partition_point(|at| *at < next_record));
        let earlier = state.records_with(view, earlier, &mut reader);
        nodes.extend(earlier.into_iter().map(Node::Record));
        nodes.push(Node::Span(span));
    }
    let rest = state.records_with(view, records, &mut reader);
    nodes.extend(rest.into_iter().map(Node::Record));
    nodes
}

/// Orders the nodes so that each follows its parent and its earlier siblings, and adds its depth.
fn depth_first(nodes: Vec<Node>) -> Vec<(usize, Node)> {
    let (mut roots, mut children) = (Vec::new(), IdMap::<u64, Vec<Node>>::default());
    for node in nodes {
        if let Node::Span(span) = &node {
            children.insert(span.id, Vec::new());
        }
        let siblings = node
            .parent()
            .and_then(|parent| children.get_mut(&parent.id));
        siblings.unwrap_or(&mut roots).push(node);
    }
    let (mut rows, mut levels) = (Vec::new(), vec![roots.into_iter()]);
    while let Some(siblings) = levels.last_mut() {
        let Some(node) = siblings.next() else {
            levels.pop();
            continue;
        };
        let depth = levels.len() - 1;
        if let Node::Span(span) = &node {
            levels.extend(children.remove(&span.id).map(Vec::into_iter));
        }
        rows.push((depth, node));
    }
    rows
}
