package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import java.util.ArrayList;
import java.util.List;

/** Notes each shrinker that registers, so that the old walk can call the very same ones. */
final class RecordingRegistry implements ShrinkerRegistry {
  private final ShrinkerRegistry manager;
  private final List<Shrinker> shrinkers = new ArrayList<>();

  RecordingRegistry(ShrinkerRegistry manager) {
    this.manager = manager;
  }

  Shrinker[] shrinkers() {
    return shrinkers.toArray(Shrinker[]::new);
  }

  @Override
  public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
    Registration registration = manager.register(name, shrinker, options);
    shrinkers.add(shrinker);
    return registration;
  }

  @Override
  public Group root() {
    return manager.root();
  }

  @Override
  public void addGroupListener(GroupListener listener) {
    manager.addGroupListener(listener);
  }

  @Override
  public void removeGroupListener(GroupListener listener) {
    manager.removeGroupListener(listener);
  }
}
