package io.shrinker.lru.cache;

import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import java.util.Iterator;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code invalidateIf}. The test is user code, so it runs under no lock, and a removal
 * then checks that the key still has the value that was tested.
 */
public final class ConditionalInvalidation {
  private ConditionalInvalidation() {}

  /** Takes the loads first: one that is stored before it gets the test is then in the table. */
  public static <K, V> void run(TenantCache<K, V> tenant, BiPredicate<? super K, ? super V> test) {
    for (KeyLoad<K, V> load : TenantSweeps.inFlight(tenant)) {
      tenant.change(load.hash, segment -> LoadFilter.add(load, test));
    }
    for (Iterator<Node<K, V>> nodes = tenant.nodes(); nodes.hasNext(); ) {
      Node<K, V> node = nodes.next();
      K key = node.key;
      V value = tenant.peek(node);
      while (key != null && value != null && test.test(key, value)) {
        value = removeOrGetNewer(tenant, key, node.hash, value);
      }
    }
  }

  /** Like {@code invalidate}, this supersedes a compute and does not wait for it. */
  private static <K, V> @Nullable V removeOrGetNewer(
      TenantCache<K, V> tenant, K key, int hash, V tested) {
    return tenant.<V, @Nullable V>locked(
        hash,
        tested,
        (segment, expected) -> {
          SegmentEntries<K, V> entries = segment.entries();
          Node<K, V> node = entries == null ? null : entries.findFresh(key, hash);
          if (entries == null || node == null || node.value != expected) {
            return node == null ? null : node.value;
          }
          KeyLoad<K, V> compute = segment.loads == null ? null : segment.loads.find(key, hash);
          if (compute != null) {
            compute.superseded = true;
          }
          entries.remove(node, RemovalReason.EXPLICIT);
          return null;
        });
  }
}
