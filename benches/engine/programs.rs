//! The programs that are measured, on the documents of [`crate::documents`].

/// One path to one record: nearly all of the time goes into reading.
pub const LOOKUP: &str = r#"GOAL var Name FROM shop {{ customer((id = "c7")) {{ name = var Name }} }} END"#;

pub const HASH_JOIN: &str = "
    GOAL sales[ each sale[var Name, var Total] ]
    FROM shop {{ customer((id = var C)) {{ name = var Name }}, order((customer = var C, total = var Total)) }} END";

pub const OUTER_JOIN: &str = "
    GOAL customers[ all customer[var C, count(each var Order)] ]
    FROM shop {{ customer((id = var C)) }}, optional shop {{ order((id = var Order, customer = var C)) }} END";

pub const ANTI_JOIN: &str = "
    GOAL idle[ all var C ] FROM shop {{ customer((id = var C)) }}, not shop {{ order((customer = var C)) }} END";

pub const RANGE_JOIN: &str = "
    GOAL customers[ all affords[var C, count(each var Total)] ]
    FROM shop {{ customer((id = var C)) {{ credit = var Credit }} }},
         optional shop {{ order((total = var Total)) }} where (var Total < var Credit) END";

pub const TOTALS: &str = "
    GOAL items[ all item[var Item, sum(all var Amount)] order by [sum(all var Amount) descending] ]
    FROM shop {{ order {{ line {{ item = var Item, amount = var Amount }} }} }} END";

pub const NESTED_GROUPS: &str = "
    GOAL customers[ all customer[var C, all item[var Item, count(each var Amount)] order by var Item] ]
    FROM shop {{ order((customer = var C)) {{ line {{ item = var Item, amount = var Amount }} }} }} END";

/// Two lists that have nothing to do with each other, whose product a naive plan builds.
pub const INDEPENDENT_GROUPS: &str = "
    GOAL index[ all var City, all var Total ]
    FROM shop {{ customer {{ var City -> city }}, order((total = var Total)) }} END";

pub const CLOSURE: &str = "
    CONSTRUCT edge[var A, var B] FROM graph {{ edge(from = var A, to = var B) }} END
    CONSTRUCT path[var A, var B] FROM or { edge[var A, var B], and { path[var A, var Via], edge[var Via, var B] } } END
    GOAL count(all var Path) FROM var Path -> path[_, _] END";

/// The closure again, of which the goal needs only what starts at one node.
pub const REACH: &str = r#"
    CONSTRUCT edge[var A, var B] FROM graph {{ edge(from = var A, to = var B) }} END
    CONSTRUCT path[var A, var B] FROM or { edge[var A, var B], and { path[var A, var Via], edge[var Via, var B] } } END
    GOAL count(all var B) FROM path["n0", var B] END"#;

/// A function that rebuilds the whole document.
pub const REBUILD: &str = "
    FUNCTION copy(b[[ optional var C ]]) RETURN strong[ each copy(var C) ] END
    FUNCTION copy(var L((optional var A))[[ optional var C ]]) RETURN var L(each var A)[ each copy(var C) ] END
    FUNCTION copy(var Text) RETURN var Text END
    GOAL copy(var Shop) FROM var Shop END";
