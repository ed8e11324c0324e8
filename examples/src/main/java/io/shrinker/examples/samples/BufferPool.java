package io.shrinker.examples.samples;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A pool of buffers that gives the idle ones back under pressure. Each group has its own buffers,
 * so none sees another's bytes.
 *
 * <p>Thread-safe. A buffer is charged exactly while it is idle, and a group has a queue only while
 * it has an idle buffer. The pool's monitor guards the queues; it is never held over {@code
 * tryCharge}, nor while a buffer is allocated.
 */
public final class BufferPool implements Shrinker, AutoCloseable {
  /** The capacity of each buffer. */
  public static final int SIZE = 64 * 1024;

  private final Map<Group, Deque<ByteBuffer>> idle = new HashMap<>();
  private final Registration registration;

  public BufferPool(ShrinkerRegistry registry) {
    registration = registry.register("buffers", this);
  }

  /** Returns one of the group's idle buffers, or a new one. */
  public ByteBuffer acquire(Group group) {
    ByteBuffer buffer = take(group);
    return buffer != null ? buffer : ByteBuffer.allocate(SIZE);
  }

  /** Takes back a buffer that the caller has done with, and keeps it if the limits allow. */
  public void release(Group group, ByteBuffer buffer) {
    if (buffer.capacity() != SIZE) {
      throw new IllegalArgumentException("capacity is " + buffer.capacity() + ", not " + SIZE);
    }
    Account account = registration.account(group);
    if (!account.tryCharge(SIZE)) { // may call scan, so no lock is held
      return;
    }
    synchronized (this) {
      if (group.isRemoved() || registration.isClosed()) { // the clean-up may have run already
        account.uncharge(SIZE);
        return;
      }
      idle.computeIfAbsent(group, unused -> new ArrayDeque<>()).add(buffer.clear());
    }
    account.markNonEmpty(); // only now that count can see the buffer
  }

  @Override
  public synchronized long count(Group group) {
    Deque<ByteBuffer> buffers = idle.get(group);
    return buffers == null ? 0 : buffers.size();
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    int freed = 0;
    while (freed < request.maxObjects()
        && (long) freed * SIZE < request.bytesWanted()
        && (freed + 1L) * SIZE <= request.maxBytes()
        && take(request.group()) != null) {
      freed++;
    }
    return ScanResult.of(freed, freed);
  }

  @Override
  public synchronized void groupRemoved(Group group) {
    registration.account(group).uncharge(count(group) * SIZE);
    idle.remove(group);
  }

  @Override
  public void close() {
    registration.close(); // releases the charges; waits for callbacks, so no lock is held
    synchronized (this) {
      idle.clear();
    }
  }

  /** Removes and uncharges the group's oldest idle buffer, if it has one. */
  private synchronized @Nullable ByteBuffer take(Group group) {
    Deque<ByteBuffer> buffers = idle.get(group);
    if (buffers == null) {
      return null;
    }
    if (buffers.size() == 1) {
      idle.remove(group);
    }
    registration.account(group).uncharge(SIZE);
    return buffers.remove();
  }
}
