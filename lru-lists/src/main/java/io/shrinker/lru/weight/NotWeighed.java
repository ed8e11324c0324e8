package io.shrinker.lru.weight;

/** Marks one of this library's objects that a value may point to but never owns. */
public interface NotWeighed {}
