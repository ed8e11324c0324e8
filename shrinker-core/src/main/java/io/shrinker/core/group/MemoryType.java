package io.shrinker.core.group;

/** What charged bytes are. Limits count all three; reservations count against the heap budget. */
public enum MemoryType {
  HEAP,
  OFF_HEAP,
  RESERVED
}
