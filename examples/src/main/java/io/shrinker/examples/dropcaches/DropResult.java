package io.shrinker.examples.dropcaches;

/** What one drop did, and how long it took. */
record DropResult(long countCalls, long scanCalls, long groupsVisited, long freed, long nanos) {}
