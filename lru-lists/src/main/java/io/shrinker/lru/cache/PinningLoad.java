package io.shrinker.lru.cache;

import io.shrinker.lru.cache.PinCount.PinOwner;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.table.Node;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The load of a {@code pin(key, loader)}, whose value must reach the listener exactly once.
 *
 * <p>The leader, and each such caller that joins it, pins the value before it exists. Their {@link
 * PinCount} starts like that of a value which has left, so the last pin to close tells the
 * listener. Storing the value hands the count to its node, in the same hold of the lock. So the
 * value is never unpinned in between, and no refusal, invalidation or failure needs a path of its
 * own.
 */
public final class PinningLoad<K, V> extends KeyLoad<K, V> {
  private final TenantReader<K, V> reader;
  private final PinCount<K, V> pinCount;
  private final Thread leader = Thread.currentThread();
  private boolean stored;

  private PinningLoad(TenantReader<K, V> reader, K key) {
    super(key, LoadKind.GET, reader.context.registration().clock());
    this.reader = reader;
    this.pinCount = new PinCount<>(hash, key, RemovalReason.RECLAIMED);
  }

  /**
   * Returns the key's value, pinned for the owner. If this throws or returns null, the caller must
   * still release the owner's pin.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Any change of abandonedLoads will do.
  public static <K, V> @Nullable V load(
      TenantReader<K, V> reader,
      K key,
      Function<? super K, ? extends @Nullable V> loader,
      PinOwner<K, V> owner) {
    while (true) {
      PinningLoad<K, V> attempt = new PinningLoad<>(reader, key);
      try {
        TenantSweeps.expireBeforeLoad(reader, attempt);
        KeyLoad<K, V> load =
            reader.<PinOwner<K, V>, @Nullable KeyLoad<K, V>>locked(
                attempt.hash, owner, attempt::beginAndPin);
        if (load == null) {
          return attempt.value;
        }
        if (attempt.isLeader || (load.awaitEnd() && load.hasResult && !attempt.isLateFor(load))) {
          V value = attempt.isLeader ? attempt.lead(loader) : load.result();
          if (value == null || (owner.pinCount != null && owner.pinCount.value == value)) {
            return value;
          }
        }
        // The load is overdue, or was a plain get's. Its value is safe only if it is still cached.
        reader.releasePin(owner);
      } catch (Throwable failure) {
        if (attempt.isLeader && !attempt.ended) {
          if (!attempt.unregistered && attempt.generation == reader.generation) {
            // The stack may be too full to close the pin, so whoever unregisters the load does it.
            attempt.pin.pinCount = owner.pinCount;
            owner.pinCount = null;
          }
          attempt.ended = true;
          reader.abandonedLoads++;
        }
        throw failure;
      }
    }
  }

  private @Nullable KeyLoad<K, V> beginAndPin(Segment<K, V> segment, PinOwner<K, V> owner) {
    SegmentEntries<K, V> entries = segment.entries();
    KeyLoad<K, V> load = segment.loads().begin(this);
    // With no pin left, the leader has lost to another attempt, and its value has been heard of.
    if (load instanceof PinningLoad<K, V> pinning
        && (isLeader || (pinning.pinCount.pins > 0 && !isLateFor(load)))) {
      pinning.pinCount.pins++;
      owner.pinCount = pinning.pinCount;
    } else if (load == null && entries != null) {
      Node<K, V> node = entries.find(key, hash);
      owner.pinCount = entries.pin(Objects.requireNonNull(node));
    }
    return load;
  }

  private @Nullable V lead(Function<? super K, ? extends @Nullable V> loader) {
    V loaded =
        reader.runLoader(
            this,
            key,
            same -> {
              V made = loader.apply(same);
              pinCount.value = made;
              if (superseded && reader.read(key, false) == made) {
                pinCount.value = null; // The loader has put it, so its entry tells the listener.
              }
              return made;
            });
    if (!stored) {
      pinCount.reason =
          reader.reasonNotStored(this); // Nobody reads it while the leader's pin is open.
    }
    return loaded;
  }

  /** Adds the loaded node, pinned if its value is the leader's and not another attempt's. */
  void add(SegmentEntries<K, V> entries, Node<K, V> node, long weight, long now, long lifetime) {
    Segment<K, V> segment = entries.segment;
    boolean pins = pinCount.value == node.value && Thread.currentThread().equals(leader);
    int sizeBefore = segment.size;
    try {
      if (pins) {
        segment.damaged = true;
        entries.attachPinCount(node, pinCount);
      }
      entries.add(node, weight, now, lifetime);
    } finally {
      if (pins && segment.size != sizeBefore) { // An error may come after the node is in the table.
        pinCount.node = node;
        pinCount.reason = null;
        stored = true;
      }
    }
    entries.setPinnedWeight(pins ? pinCount : null, weight);
  }
}
