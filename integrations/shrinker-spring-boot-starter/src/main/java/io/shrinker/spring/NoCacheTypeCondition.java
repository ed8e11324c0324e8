package io.shrinker.spring;

import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.StringUtils;

/** Matches unless the application has chosen one of Boot's cache providers, or {@code none}. */
final class NoCacheTypeCondition extends SpringBootCondition {
  @Override
  public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata unused) {
    String type = context.getEnvironment().getProperty("spring.cache.type");
    return StringUtils.hasText(type)
        ? ConditionOutcome.noMatch("spring.cache.type is " + type)
        : ConditionOutcome.match("spring.cache.type is not set");
  }
}
