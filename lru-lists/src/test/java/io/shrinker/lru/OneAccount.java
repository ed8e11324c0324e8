package io.shrinker.lru;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;

/**
 * Stands in for the manager where a test must control every thread and every frame: one account,
 * which scans its shrinker at a limit. A change of the balance calls nothing.
 */
final class OneAccount implements ShrinkerRegistry, Registration, Account {
  private final Group group;
  private final long limit;
  Shrinker shrinker;
  long bytes;
  int uncharges;
  int marks;
  boolean emergency;
  boolean markOverflows;

  OneAccount(Group group, long limit) {
    this.group = group;
    this.limit = limit;
  }

  @Override
  public boolean tryCharge(long amount) {
    for (int scans = 0; scans < 8; scans++) {
      synchronized (this) {
        if (amount <= limit - bytes) {
          bytes += amount;
          return true;
        }
      }
      shrinker.scan(ScanRequest.of(group, 4, amount, scans > 0));
    }
    return false;
  }

  @Override
  public synchronized void charge(long amount) {
    bytes += amount;
  }

  @Override
  public synchronized void uncharge(long amount) {
    uncharges++;
    bytes -= amount;
    if (bytes < 0) {
      throw new AssertionError("more was uncharged than charged");
    }
  }

  @Override
  public void markNonEmpty() {
    if (markOverflows) {
      throw new StackOverflowError();
    }
    marks++;
  }

  @Override
  public Group root() {
    return group;
  }

  @Override
  public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
    this.shrinker = shrinker;
    return this;
  }

  @Override
  public void addGroupListener(GroupListener listener) {}

  @Override
  public void removeGroupListener(GroupListener listener) {}

  @Override
  public int id() {
    return 0;
  }

  @Override
  public Account account(Group group) {
    return this;
  }

  @Override
  public LongSupplier clock() {
    return () -> 0;
  }

  @Override
  public Executor executor() {
    return Runnable::run;
  }

  @Override
  public void every(Duration period, Runnable maintenance) {}

  @Override
  public boolean inEmergency() {
    return emergency;
  }

  @Override
  public void onClose(Runnable action) {}

  @Override
  public boolean isClosed() {
    return false;
  }

  @Override
  public void close() {}
}
