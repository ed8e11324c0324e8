package io.shrinker.benchmarks.soak;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** A hand-written shrinker of tokens. It keeps true accounts, but may misreport, stall or fail. */
final class FaultyShrinker implements Subject, Shrinker {
  private static final String NAME = "liar";
  private static final long TOKEN = 1000;

  private final SoakContext context;
  private final Registration registration;

  /** Guarded by this, which is never held over an injected fault or {@code tryCharge}. */
  private final Map<Group, Integer> tokens = new HashMap<>();

  FaultyShrinker(SoakContext context) {
    this.context = context;
    registration = context.manager().register(NAME, this);
    registration.every(Duration.ofMillis(1), context.faults()::strike);
  }

  @Override
  public void act(Tenant tenant) {
    Group group = tenant.group();
    Account account = registration.account(group);
    if (account.tryCharge(TOKEN)) {
      synchronized (this) {
        if (group.isRemoved()) {
          account.uncharge(TOKEN);
          return;
        }
        tokens.merge(group, 1, Integer::sum);
      }
      account.markNonEmpty();
    }
  }

  @Override
  public long count(Group group) {
    context.faults().strike();
    if (context.faults().lies()) {
      return context.faults().oneIn(2) ? -1 : Long.MAX_VALUE;
    }
    synchronized (this) {
      return tokens.getOrDefault(group, 0);
    }
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    context.faults().strike();
    int freed =
        free(request.group(), (int) Math.min(request.maxObjects(), request.maxBytes() / TOKEN));
    context.faults().strike();
    if (context.faults().lies()) {
      return context.faults().oneIn(2) ? ScanResult.stop() : ScanResult.of(1 << 30, 1 << 30);
    }
    return ScanResult.of(freed, freed);
  }

  @Override
  public void groupRemoved(Group group) {
    free(group, Integer.MAX_VALUE);
    context.faults().strike();
  }

  private synchronized int free(Group group, int most) {
    int held = tokens.getOrDefault(group, 0);
    int freed = Math.min(held, most);
    tokens.compute(group, (same, old) -> held == freed ? null : held - freed);
    registration.account(group).uncharge(freed * TOKEN);
    return freed;
  }

  @Override
  public synchronized void enter(ExpectedUsage expected) {
    tokens.forEach((group, count) -> expected.enter(NAME, group, count * TOKEN));
  }
}
