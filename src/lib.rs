//! Query, transform and edit XML by example.
