//! The fine points of the writers.

use xcerpt_runtime::Format::{Csv, Html, Json, Xcerpt, Xml};
use xcerpt_runtime::XCERPT_NAMESPACE;

use super::*;

fn written(term: &str, format: Format) -> String {
    convert(term, Xcerpt, format)
}

fn indented(term: &str, format: Format) -> String {
    print(&parse(term, Xcerpt, &ReadOptions::default()).unwrap(), format, INDENTED).unwrap()
}

#[test]
fn namespaces_are_declared_where_first_needed() {
    assert_eq!(
        written(r#""urn:a":r("urn:b":y="1")["urn:a":s("urn:b":z="2", "urn:a":z="3"), t]"#, Xml),
        r#"<r xmlns="urn:a" xmlns:ns1="urn:b" ns1:y="1"><s xmlns:ns2="urn:a" ns1:z="2" ns2:z="3"/><t xmlns=""/></r>"#
    );
}

#[test]
fn an_attribute_gives_up_a_prefix_that_its_element_needs() {
    let (mut terms, _) = parse("", Xcerpt, &ReadOptions::default()).unwrap();
    let [element, attribute] = ["urn:a", "urn:b"].map(|namespace| terms.intern_name(namespace, "p", "n"));
    let attribute = terms.new_attribute(attribute, Value::integer(1));
    let element = terms.new_element(xcerpt_runtime::NewElement::named(element), &[attribute]);
    let expected = r#"<p:n xmlns:p="urn:a" xmlns:ns1="urn:b" ns1:n="1"/>"#;
    assert_eq!(print(&(terms, vec![element]), Xml, COMPACT).unwrap(), expected);
}

#[test]
fn a_cycle_gets_a_free_identifier() {
    assert_eq!(written(r#"r["a b" @ a[^"a b"], x @ b[^x], ^x]"#, Xcerpt), "r[n1 @ a[^n1], x @ b[^x], ^x]");
    let reference = format!(r#"<xcerpt:ref xmlns:xcerpt="{XCERPT_NAMESPACE}" idref="n1"/>"#);
    assert_eq!(
        written(r#"r[x @ a[^x], b(xml:id="x")]"#, Xml),
        format!(r#"<r><a xml:id="n1">{reference}</a><b xml:id="x"/></r>"#)
    );
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    for (term, format, cause) in [
        (r#""two words"[]"#, Xml, "two words"),
        (r#"a["\u0007"]"#, Xml, "U+0007"),
        (r#"a(b="\uFFFE")"#, Xml, "U+FFFE"),
        (r#"a(xmlns="urn:a")"#, Xml, "ns-default"),
        (r#"xcerpt:comment["a-", "-b"]"#, Xml, "`--`"),
        (r#"xcerpt:pi["no target"]"#, Xml, "target-name"),
        (r#"script["<", "/SCRIPT>"]"#, Html, "`</script`"),
        (r#"iframe["</iframe>"]"#, Html, "`</iframe`"),
        (r#"script["<!-- <script>"]"#, Html, "after `<!--`"),
        (r#"xcerpt:comment["> a"]"#, Html, "end early"),
        (r#"a("b onclick"="c")"#, Html, "b onclick"),
        ("br[b]", Html, "void"),
        ("x @ a[^x]", Html, "cycle"),
        ("x @ a[^x]", Json, "cycle"),
        (r#"a(xcerpt:type="date")"#, Json, "no JSON type"),
        (r#"a(xcerpt:type="boolean")["yes"]"#, Json, "does not fit"),
        (r#"row[name["Ann"]]"#, Csv, "rows that hold cells"),
    ] {
        let error = print(&parse(term, Xcerpt, &ReadOptions::default()).unwrap(), format, COMPACT).unwrap_err();
        assert!(error.contains(cause), "{term}: {error}");
    }
}

#[test]
fn a_style_in_svg_is_not_raw() {
    assert_eq!(
        written(r#"p[svg[style["<b>"]], style["<b>"]]"#, Html),
        "<p><svg><style>&lt;b&gt;</style></svg><style><b></style></p>"
    );
}

#[test]
fn html_returns_only_where_a_browser_returns_to_it() {
    for (around, is_html) in [
        ("svg[foreignObject[_]]", true),
        ("svg[mi[_]]", false),
        ("math[mi[_]]", true),
        ("math[desc[_]]", false),
        ("math[svg[desc[_]]]", false),
        ("math[annotation-xml[svg[desc[_]]]]", true),
        ("math[annotation-xml[_]]", false),
        (r#"math[annotation-xml(encoding="Application/XHTML+XML")[_]]"#, true),
        (r#"svg[annotation-xml(encoding="text/html")[_]]"#, false),
    ] {
        let page = written(&around.replace('_', r#"style["<"]"#), Html);
        assert!(page.contains(if is_html { "<style><<" } else { "<style>&lt;<" }), "{around}: {page}");
    }
}

#[test]
fn plaintext_is_raw_and_noscript_is_not() {
    assert_eq!(
        written(r#"p[noscript["<"], plaintext["</plaintext> &"]]"#, Html),
        "<p><noscript>&lt;</noscript><plaintext></plaintext> &</plaintext></p>"
    );
}

#[test]
fn a_meta_names_no_other_encoding_than_utf_8() {
    for (attributes, expected) in [
        (r#"CHARSET="utf-16""#, r#"CHARSET="utf-8""#),
        (r#"charset="UTF8""#, r#"charset="UTF8""#),
        (r#"charset="{{ charset }}""#, r#"charset="{{ charset }}""#),
        (
            r#"content="é; Charset='koi8-r'; a" http-equiv="Content-Type""#,
            r#"content="é; Charset='utf-8'; a" http-equiv="Content-Type""#,
        ),
        (r#"name="note" content="charset=koi8-r""#, r#"name="note" content="charset=koi8-r""#),
    ] {
        assert_eq!(written(&format!("meta({attributes})"), Html), format!("<meta {expected}>"));
    }
    assert_eq!(written(r#"link(charset="koi8-r")"#, Html), r#"<link charset="koi8-r">"#);
}

#[test]
fn a_line_break_that_starts_a_pre_is_read_again() {
    let body = r#"body[pre["\na"], textarea["\n"], listing["\n\nb"], pre[b["\nc"], "\nd"], p["\ne"]]"#;
    let page = written(&format!("html[head[], {}]", body.replace("pre[", r#"pre["", "#)), Html);
    assert_eq!(convert(page, Html, Xcerpt), format!("html[head[], {body}]"));
}

#[test]
fn indenting_leaves_mixed_content_alone() {
    let term = r#"div[p["a", b[i[]]], p[b[], i[]]]"#;
    assert_eq!(indented(term, Xml), "<div>\n  <p>a<b><i/></b></p>\n  <p>\n    <b/>\n    <i/>\n  </p>\n</div>");
    assert_eq!(indented(term, Html), "<div>\n  <p>a<b><i></i></b></p>\n  <p><b></b><i></i></p>\n</div>");
    assert_eq!(indented(r#"a(xml:space="preserve")[b[c]]"#, Xml), r#"<a xml:space="preserve"><b><c/></b></a>"#);
    assert_eq!(
        indented(r#"r[a[1], a[2], b(xcerpt:type="array")]"#, Json),
        "{\n  \"a\": [\n    \"1\",\n    \"2\"\n  ],\n  \"b\": []\n}"
    );
}

#[test]
fn json_numbers_change_no_more_than_they_must() {
    let numbers = ["+1.50", "-.5e3", "007.", "-0", "0E+1"].map(|text| format!("n(xcerpt:type=\"number\")[{text:?}]"));
    assert_eq!(written(&numbers.join(" "), Json), "1.50\n-0.5e3\n7\n-0\n0E+1");
}

#[test]
fn csv_keeps_every_row_and_guards_formulas() {
    assert_eq!(written(r#"t[r(b="-1")[a["=1,2"]], r[b[1], b["@x"]]]"#, Csv), "b,a,b\n-1,\"'=1,2\",\n1,,'@x");
    assert_eq!(written("t[r[a], r[a[1]]]", Csv), "a\n\"\"\n1");
}

#[test]
fn only_a_single_element_needs_the_declaration() {
    for (results, expected) in [("a[]", true), ("a[] b[]", false), ("\"text\"", false), ("", false)] {
        let (terms, values) = parse(results, Xcerpt, &ReadOptions::default()).unwrap();
        let needs_declaration = matches!(values[..], [only] if Writer::new(Xml, COMPACT).is_document(&terms, only));
        assert_eq!(needs_declaration, expected, "{results}");
    }
}
